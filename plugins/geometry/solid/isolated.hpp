#pragma once

#include <functional>

#include "polygons.hpp"

namespace phifd::solid {

/// Runs a library's reader in a child process, since a corrupt file may crash it, and it may print.
/// Whatever goes wrong there is an InputError here.
Polygons read_isolated(const std::function<Polygons()>& read);

}  // namespace phifd::solid
