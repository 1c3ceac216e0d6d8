#include "mesh/readers.hpp"
#include "solid/solid.hpp"
#include "solid/topology.hpp"
#include "target.hpp"

void parse(std::string_view bytes) {
  using namespace phifd;
  const auto read = bytes.starts_with("ply")   ? mesh::read_ply
                    : bytes.starts_with("OFF") ? mesh::read_off
                    : bytes.starts_with('#')   ? mesh::read_obj
                                               : mesh::read_stl;
  Triangulation triangles = solid::triangulate(read(bytes));
  const double size = solid::bounds_of(triangles.vertices).diagonal();
  if (!(size > 1e-15 && size < 1e15)) return;
  solid::weld(triangles, 1e-6 * size);
  if (triangles.size() == 0) return;
  solid::close_holes(triangles, size);
  if (!solid::open_edges(triangles).empty()) return;
  std::vector<std::string> warnings;
  const solid::Solid united(std::move(triangles), 1e-6 * size, warnings);
}
