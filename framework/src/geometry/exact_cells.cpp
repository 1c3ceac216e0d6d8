#include "geometry/exact_cells.hpp"

#include <stdexcept>

#include "base/slabs.hpp"
#include "geometry/tolerances.hpp"

namespace phifd {
namespace {

/// Integrals of n along one axis over a cell's boundary, in cells and from the node.
struct Projection {
  WetPart shadow;            ///< ∫ n, and ∫ x n
  double second_moment = 0;  ///< ∫ x² n, with x along that axis
  bool meets_upper_face = false;
};

struct BoundarySums {
  Node node{};
  std::array<Projection, 3> along{};
  bool is_cut = false;
};

Point as_point(const Node& node) {
  return {static_cast<double>(node[0]), static_cast<double>(node[1]), static_cast<double>(node[2])};
}

void add_part(const CellClipper& clipper, std::span<const Point> vertices, BoundarySums& sums) {
  const Point node = as_point(sums.node);
  sums.is_cut = true;
  for (std::size_t v = 2; v < vertices.size(); ++v) {
    const Point a = vertices[0] - node;
    const Point b = vertices[v - 1] - node;
    const Point c = vertices[v] - node;
    const Point area = 0.5 * cross(b - a, c - a);
    const Point sum = a + b + c;
    for (int x = 0; x < 3; ++x) {
      sums.along[x].shadow += {area[x], area[x] / 3 * sum};
      sums.along[x].second_moment +=
          area[x] / 12 * (sum[x] * sum[x] + a[x] * a[x] + b[x] * b[x] + c[x] * c[x]);
    }
  }
  for (int axis = 0; axis < 3; ++axis) {
    const double upper = clipper.planes(axis, sums.node[axis])[1];
    for (const Point& vertex : vertices) sums.along[axis].meets_upper_face |= vertex[axis] == upper;
  }
}

/// Of the cells that have contacts, in their order.
std::vector<BoundarySums> sum_parts(const CellClipper& clipper,
                                    std::span<const CellClipper::Contact> contacts) {
  std::vector<BoundarySums> all;
  all.reserve(contacts.size());
  for (std::size_t i = 0; i < contacts.size(); ++i) {
    if (i == 0 || contacts[i].cell != contacts[i - 1].cell)
      all.push_back({clipper.node_of(contacts[i])});
    const ClippedTriangle part = clipper.part(contacts[i].triangle, all.back().node);
    if (!part.empty()) add_part(clipper, part.vertices(), all.back());
  }
  return all;
}

/// Whether the domain is the outside of its boundary.
bool is_unbounded(const Triangulation& boundary) {
  double volume = 0;
  for (int t = 0; t < boundary.size(); ++t)
    volume += dot(boundary.corners(t)[0] - boundary.vertices[0], boundary.area_vector(t));
  return volume < 0;
}

std::shared_ptr<const Triangulation> checked(std::shared_ptr<const Triangulation> given) {
  const Triangulation& boundary = *given;
  const auto is_vertex = [&](int v) { return v >= 0 && v < std::ssize(boundary.vertices); };
  bool is_valid = boundary.face.empty() || boundary.face.size() == boundary.triangles.size();
  for (int t = 0; t < boundary.size() && is_valid; ++t) {
    const std::array<int, 3>& own = boundary.triangles[t];
    is_valid = std::all_of(own.begin(), own.end(), is_vertex) && boundary.face_of(t) >= 0 &&
               std::isfinite(norm(boundary.area_vector(t)));
  }
  if (!is_valid) throw std::logic_error("a triangle lacks its face, or a finite vertex");
  return given;
}

}  // namespace

/// Carries the aperture along every grid line, from each cell to the next. Cells must come in grid
/// order.
class ExactCells::Sweep {
 public:
  Sweep(const ExactCells& cells, const NodeSet& inside)
      : cells_(cells),
        clipper_(cells.clipper_),
        grid_(inside.grid()),
        inside_(inside),
        starts_wet_(is_unbounded(cells.boundary())) {
    for (int axis = 0; axis < 3; ++axis)
      fronts_[axis].resize(axis == 2 ? grid_.layer_size() : (axis == 1 ? grid_.nodes(0) : 1));
  }

  void pass_outer(const BoundarySums& sums) {
    for (int axis = 0; axis < 3; ++axis) {
      if (sums.node[axis] < clipper_.first(axis)) advance(sums, axis);
    }
  }

  Measures measure(const BoundarySums& sums) {
    Measures cell{.is_cut = sums.is_cut};
    const Node& node = sums.node;
    Point moment{};
    for (int axis = 0; axis < 3; ++axis) {
      const std::array<WetPart, 2> faces = advance(sums, axis);
      double volume = sums.along[axis].shadow.moment[axis];
      moment[axis] = sums.along[axis].second_moment / 2;
      for (int end = 0; end < 2; ++end) {
        const int side = 2 * axis + end;
        const double x = plane(node, axis, end);
        volume += side_sign(side) * x * faces[end].size;
        moment[axis] += side_sign(side) * x * x / 2 * faces[end].size;
        cell.aperture[side] = faces[end].size;
        for (int turn = 0; turn < 2; ++turn)
          cell.aperture_centre[side][turn] = centroid(faces[end], node, (axis + 1 + turn) % 3);
        check_neighbour(node, side, faces[end]);
      }
      cell.volume += volume / 3;
    }
    for (int axis = 0; axis < 3; ++axis)
      cell.centre[axis] = centroid({cell.volume, moment}, node, axis);
    const bool is_open = *std::max_element(cell.aperture.begin(), cell.aperture.end()) > 0;
    if (cell.is_cut ? !is_open && cell.volume < tolerance::speck
                    : cell.volume < tolerance::largest_leak)
      return {};
    cell.volume =
        std::max(cell.volume, tolerance::clipping_rounding * tolerance::clipping_rounding);
    return cell;
  }

 private:
  /// The aperture after the last cell of a line that has been passed.
  struct Front {
    WetPart open;
    Index line = -1;
  };

  double plane(const Node& node, int axis, int end) const {
    return clipper_.planes(axis, node[axis])[end] - static_cast<double>(node[axis]);
  }

  float centroid(const WetPart& part, const Node& node, int axis) const {
    if (!(part.size > 0)) return 0;
    return static_cast<float>(
        std::clamp(part.moment[axis] / part.size, plane(node, axis, 0), plane(node, axis, 1)));
  }

  WetPart whole_face(const Node& node, int axis) const {
    double area = 1;
    Point centre{};
    for (const int other : {(axis + 1) % 3, (axis + 2) % 3}) {
      area *= plane(node, other, 1) - plane(node, other, 0);
      centre[other] = (plane(node, other, 0) + plane(node, other, 1)) / 2;
    }
    return {area, area * centre};
  }

  /// Returns the cell's lower and upper aperture. A face that the boundary does not meet is all wet
  /// or all dry, which keeps rounding from travelling down the line.
  std::array<WetPart, 2> advance(const BoundarySums& sums, int axis) {
    const Node& node = sums.node;
    const Node start = shifted(node, axis, -node[axis]);
    const WetPart whole = whole_face(node, axis);
    Front& front = fronts_[axis][axis == 2 ? grid_.id(start) : start[0]];
    if (front.line != grid_.id(start)) front = {starts_wet_ ? whole : WetPart{}, grid_.id(start)};
    const WetPart lower = front.open;
    const Projection& own = sums.along[axis];
    WetPart& upper = front.open;
    upper = {lower.size - own.shadow.size, lower.moment - own.shadow.moment};
    const double slack =
        own.meets_upper_face ? tolerance::clipping_rounding : tolerance::largest_leak;
    if (upper.size < slack) {
      if (upper.size < -tolerance::largest_leak) refuse(node);
      upper = {};
    } else if (upper.size > whole.size - slack) {
      if (upper.size > whole.size + tolerance::largest_leak) refuse(node);
      upper = whole;
    } else if (!own.meets_upper_face) {
      refuse(node);
    }
    return {lower, upper};
  }

  void check_neighbour(const Node& node, int side, const WetPart& face) const {
    const Node other = neighbour(node, side);
    if (!grid_.contains(other) || !inside_.layers().contains(other[2]) ||
        cells_.nodes_.contains(other))
      return;
    if (inside_.contains(other) != (2 * face.size > whole_face(node, side_axis(side)).size))
      refuse(node);
  }

  [[noreturn]] void refuse(const Node& node) const {
    throw std::logic_error("its triangles are not the closed, outward boundary of phi < 0 near " +
                           grid_.describe(grid_.position(node)));
  }

  const ExactCells& cells_;
  const CellClipper& clipper_;
  const Grid& grid_;
  const NodeSet& inside_;
  bool starts_wet_;
  std::array<std::vector<Front>, 3> fronts_;
};

ExactCells::ExactCells(const NodeSet& inside, std::shared_ptr<const Triangulation> boundary,
                       unsigned open_faces)
    : clipper_(inside.grid(), checked(std::move(boundary)), inside.layers(), open_faces),
      nodes_(inside.grid(), inside.layers()) {
  const Triangulation& mesh = clipper_.boundary();
  normals_.reserve(mesh.triangles.size());
  for (int t = 0; t < mesh.size(); ++t) normals_.push_back(unit(mesh.area_vector(t)));

  const Range with_outer{inside.layers().begin - 1, inside.layers().end};
  const auto contacts = map_slabs(with_outer, [&](Range slab) { return clipper_.contacts(slab); });
  const auto is_outer = [&](const Node& node) {
    return node[0] < 0 || node[1] < 0 || node[2] == with_outer.begin;
  };
  for (const std::vector<CellClipper::Contact>& slab : contacts) {
    for (std::size_t i = 0; i < slab.size();) {
      const CellClipper::Contact first = slab[i];
      const Node node = clipper_.node_of(first);
      for (; i < slab.size() && slab[i].cell == first.cell; ++i) {
        if (!is_outer(node)) triangles_.push_back(slab[i].triangle);
      }
      if (is_outer(node)) continue;
      nodes_.append(inside.grid().line(node), {node[0], node[0] + 1});
      start_.push_back(std::ssize(triangles_));
    }
  }

  // A few slabs at a time, since the sums take more room than the measures.
  measures_.reserve(nodes_.size());
  Sweep sweep(*this, inside);
  for (Index first = 0; first < std::ssize(contacts); first += thread_count()) {
    std::vector<std::vector<BoundarySums>> sums(
        std::min<Index>(thread_count(), std::ssize(contacts) - first));
    parallel_for(std::ssize(sums),
                 [&](Index s) { sums[s] = sum_parts(clipper_, contacts[first + s]); });
    for (const std::vector<BoundarySums>& slab : sums) {
      for (const BoundarySums& cell : slab) {
        if (is_outer(cell.node)) {
          sweep.pass_outer(cell);
        } else {
          measures_.push_back(sweep.measure(cell));
        }
      }
    }
  }
}

void ExactCells::measure(Index cell, ControlVolume& volume) const {
  const Measures& own = measures_[cell];
  const Grid& grid = nodes_.grid();
  if (own.volume == 0) return;
  volume.make_whole(grid);
  const Point node = volume.centre;
  if (own.is_cut) {
    volume.volume = own.volume * grid.cell_volume();
    for (int axis = 0; axis < 3; ++axis)
      volume.centre[axis] += own.centre[axis] * grid.spacing(axis);
  }
  for (int side = 0; side < 6; ++side) {
    const int axis = side_axis(side);
    Aperture& aperture = volume.apertures()[side];
    const double area = own.aperture[side] * grid.cell_volume() / grid.spacing(axis);
    // A face that is all wet keeps its plain form, which an uncut neighbour will also use.
    if (area > (1 - tolerance::whole_face) * aperture.area) continue;
    aperture.area = area;
    for (int turn = 0; turn < 2; ++turn) {
      const int along = (axis + 1 + turn) % 3;
      aperture.centre[along] = node[along] + own.aperture_centre[side][turn] * grid.spacing(along);
    }
  }
}

void ExactCells::add_facets(Index cell, const Node& node, std::vector<Facet>& facets,
                            Index owner) const {
  if (!is_cut(cell)) return;
  const Grid& grid = nodes_.grid();
  for (const int triangle : triangles(cell)) {
    const ClippedTriangle part = clipper_.part(triangle, node);
    const std::span<const Point> v = part.vertices();
    for (std::size_t i = 2; i < v.size(); ++i) {
      Point area = 0.5 * grid.cell_volume() * cross(v[i - 1] - v[0], v[i] - v[0]);
      for (int axis = 0; axis < 3; ++axis) area[axis] /= grid.spacing(axis);
      const double size = dot(area, normals_[triangle]);
      if (!(size > 0)) continue;
      facets.push_back(
          {{clipper_.position(v[0]), clipper_.position(v[i - 1]), clipper_.position(v[i])},
           normals_[triangle],
           size,
           owner,
           immersed_surface,
           boundary().face_of(triangle)});
    }
  }
}

int ExactCells::face_near(const Point& at) const {
  static const std::vector<Node> steps = block_steps(3);
  const Node middle = nodes_.grid().nearest_node(at);
  double least = INFINITY;
  int face = -1;
  for (const Node& step : steps) {
    const Index cell = nodes_.find(middle + step);
    if (cell < 0) continue;
    for (const int triangle : triangles(cell)) {
      const Point away = at - nearest_point(boundary().corners(triangle), normals_[triangle], at);
      if (dot(away, away) >= least) continue;
      least = dot(away, away);
      face = boundary().face_of(triangle);
    }
  }
  return face;
}

}  // namespace phifd
