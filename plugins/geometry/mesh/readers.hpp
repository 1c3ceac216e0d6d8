#pragma once

#include <filesystem>
#include <string_view>

#include "solid/polygons.hpp"

/// Each throws InputError, with the line where there is one.
namespace phifd::mesh {

using solid::Polygons;

Polygons read_stl(std::string_view bytes);
Polygons read_obj(std::string_view bytes);
Polygons read_ply(std::string_view bytes);
Polygons read_off(std::string_view bytes);

/// 3MF and glTF, through Assimp, with each object in its place.
Polygons read_scene(const std::filesystem::path& file);

}  // namespace phifd::mesh
