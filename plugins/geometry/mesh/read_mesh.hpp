#pragma once

#include <filesystem>

#include "triangles.hpp"

namespace phifd::mesh {

/// An STL, OBJ or PLY file as loose triangles. Throws InputError.
Triangles read_mesh(const std::filesystem::path& file);

}  // namespace phifd::mesh
