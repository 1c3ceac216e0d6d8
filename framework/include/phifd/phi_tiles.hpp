#pragma once

// Release 1.1 had this header here.
#include "phifd/detail/phi_tiles.hpp"
