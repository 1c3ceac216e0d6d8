#include "geometry/cell_clipper.hpp"

#include <limits>

namespace phifd {

CellClipper::CellClipper(const Grid& grid, std::shared_ptr<const Triangulation> boundary,
                         Range layers, unsigned open_faces)
    : grid_(grid), boundary_(std::move(boundary)), layers_(layers), open_faces_(open_faces) {
  vertices_.reserve(boundary_->vertices.size());
  for (const Point& p : boundary_->vertices)
    vertices_.push_back({snapped(0, p[0]), snapped(1, p[1]), snapped(2, p[2])});
}

/// What is meant to lie in a face of a cell is put there, so that it leaves no slivers. On the box
/// that allows for a file's single precision, since the face's condition depends on it.
double CellClipper::snapped(int axis, double x) const {
  const double h = grid_.spacing(axis);
  const auto cells = static_cast<double>(grid_.cells(axis));
  const double at = (x - grid_.box().lower[axis]) / h;
  const double rounding = 1e-10 + 4 * std::numeric_limits<double>::epsilon() * std::abs(x) / h;
  const double single = std::min(1e-7 * (std::abs(x) / h + cells), 1e-6 * cells);
  for (const int end : {0, 1}) {
    const bool is_open = (open_faces_ >> (2 * axis + end) & 1U) != 0;
    if (std::abs(at - end * cells) <= rounding + (is_open ? single : 0)) return end * cells;
  }
  const double plane = std::floor(at) + 0.5;
  return std::abs(at - plane) <= rounding ? plane : at;
}

ClippedTriangle CellClipper::whole(int triangle) const {
  const auto [a, b, c] = boundary_->triangles[triangle];
  return ClippedTriangle({vertices_[a], vertices_[b], vertices_[c]});
}

Range CellClipper::cells_touching(int axis, const std::array<double, 2>& extent) const {
  const auto last = static_cast<double>(grid_.cells(axis));
  const double start = planes(axis, first(axis))[0];
  const Index outer = first(axis) - 1;
  if (extent[0] > last) return {};
  return {
      extent[0] <= start ? outer : static_cast<Index>(std::ceil(extent[0] - 0.5)),
      1 + (extent[1] < start ? outer
                             : static_cast<Index>(std::floor(std::min(extent[1], last) + 0.5)))};
}

std::vector<CellClipper::Contact> CellClipper::contacts(Range slab) const {
  std::vector<Contact> found;
  const double bottom = planes(2, slab.begin)[0];
  const double top = planes(2, slab.end - 1)[1];
  for (int t = 0; t < boundary_->size(); ++t) {
    const auto [a, b, c] = boundary_->triangles[t];
    const auto [lowest, highest] = std::minmax({vertices_[a][2], vertices_[b][2], vertices_[c][2]});
    if (highest < bottom || lowest > top) continue;
    const Range along_z = cells_touching(2, {lowest, highest}).within(slab);
    for (Index k = along_z.begin; k < along_z.end; ++k) {
      ClippedTriangle band = whole(t);
      band.clip_between<2>(planes(2, k)[0], planes(2, k)[1]);
      const bool is_below = k < layers_.begin;
      const Range along_y =
          cells_touching(1, band.extent(1)).within({is_below ? 0 : -1, grid_.nodes(1)});
      for (Index j = along_y.begin; j < along_y.end; ++j) {
        ClippedTriangle strip = band;
        strip.clip_between<1>(planes(1, j)[0], planes(1, j)[1]);
        const Range along_x =
            cells_touching(0, strip.extent(0)).within({is_below || j < 0 ? 0 : -1, grid_.nodes(0)});
        const Index line = (grid_.nodes(0) + 1) * (j + 1 + (grid_.nodes(1) + 1) * (k + 1));
        for (Index i = along_x.begin; i < along_x.end; ++i) found.push_back({line + i + 1, t});
      }
    }
  }
  std::sort(found.begin(), found.end());
  return found;
}

Node CellClipper::node_of(const Contact& contact) const {
  const Index line = contact.cell / (grid_.nodes(0) + 1);
  return {contact.cell % (grid_.nodes(0) + 1) - 1, line % (grid_.nodes(1) + 1) - 1,
          line / (grid_.nodes(1) + 1) - 1};
}

/// Of a triangle that lies in the plane `at`.
bool CellClipper::belongs_below(int triangle, int axis, double at) const {
  const auto is_open = [&](int end) {
    return at == static_cast<double>(end * grid_.cells(axis)) &&
           (open_faces_ >> (2 * axis + end) & 1U) != 0;
  };
  return is_open(0) || (!is_open(1) && boundary_->area_vector(triangle)[axis] > 0);
}

template <int Axis>
void CellClipper::clip(ClippedTriangle& polygon, int triangle, Index i) const {
  const auto [low, high] = planes(Axis, i);
  const auto [least, most] = polygon.extent(Axis);
  if (most > low && least < high) return polygon.clip_between<Axis>(low, high);
  const bool lies_in_a_face = least == most && (least == low || least == high);
  if (!lies_in_a_face || belongs_below(triangle, Axis, least) != (least == high)) polygon.clear();
}

ClippedTriangle CellClipper::part(int triangle, const Node& node) const {
  ClippedTriangle polygon = whole(triangle);
  clip<2>(polygon, triangle, node[2]);
  clip<1>(polygon, triangle, node[1]);
  clip<0>(polygon, triangle, node[0]);
  return polygon;
}

Point CellClipper::position(const Point& in_cells) const {
  Point at = grid_.box().lower;
  for (int axis = 0; axis < 3; ++axis) at[axis] += in_cells[axis] * grid_.spacing(axis);
  return at;
}

}  // namespace phifd
