#pragma once

#include <string>
#include <string_view>

/// Assimp trusts a file's header, reads only clean ASCII, and takes a file that is cut short for a
/// whole one. These check a file's bytes and return them in the plain form that it reads well.
/// They throw InputError, with the line where there is one.
namespace phifd::mesh {

std::string validate_stl(std::string_view bytes);
std::string validate_obj(std::string_view bytes);
std::string validate_ply(std::string_view bytes);

}  // namespace phifd::mesh
