#pragma once
#include <cstdlib>
#define TUNE(name, d) ([]{ static const double v = getenv(name) ? atof(getenv(name)) : (d); return v; }())
