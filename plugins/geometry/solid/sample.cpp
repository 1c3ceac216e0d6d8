// Each triangle writes its distance to the nodes around it, which is far quicker than a search from
// each node.
#include <phifd/buffer.hpp>

#include "solid.hpp"

namespace phifd::solid {
namespace {

class DistanceBand {
 public:
  DistanceBand(const Grid& grid, Range layers, double reach, std::span<double> squares)
      : grid_(grid),
        layers_(layers),
        reach_(reach),
        squares_(squares),
        sides_(std::ssize(squares)) {
    std::fill(squares.begin(), squares.end(), reach_ * reach_);
  }

  void add(const std::array<Point, 3>& corners, const Point& normal) {
    const auto [lowest, highest] = std::minmax({corners[0][2], corners[1][2], corners[2][2]});
    if (highest + reach_ < coordinate(2, layers_.begin) ||
        lowest - reach_ > coordinate(2, layers_.end))
      return;
    const Range along_z = nodes_near({lowest, highest}, 2, reach_).within(layers_);
    const Bounds bounds = bounds_of(corners);
    const bool is_large = bounds.diagonal() > reach_;
    for (Index k = along_z.begin; k < along_z.end; ++k) {
      // What is near enough along z leaves less room along the other axes.
      const double z = coordinate(2, k);
      const double spare = reach_ * reach_ - std::pow(std::max({lowest - z, z - highest, 0.0}), 2);
      const double room = std::sqrt(std::max(spare, 0.0));
      ClippedTriangle band(corners);
      if (is_large) band.clip_between<2>(z - reach_, z + reach_);
      const Range along_y = nodes_near(band.extent(1), 1, room);
      for (Index j = along_y.begin; j < along_y.end; ++j) {
        std::array<double, 2> extent{bounds.lower[0], bounds.upper[0]};
        if (is_large) {
          ClippedTriangle strip = band;
          strip.clip_between<1>(coordinate(1, j) - room, coordinate(1, j) + room);
          extent = strip.extent(0);
        }
        const Range along_x = nodes_near(extent, 0, room);
        const Index line = grid_.id({0, j, k - layers_.begin});
        for (Index i = along_x.begin; i < along_x.end; ++i)
          consider(line + i, {coordinate(0, i), coordinate(1, j), coordinate(2, k)}, corners,
                   normal, bounds);
      }
    }
  }

  /// +1 outside and −1 inside; 0 where the nearest triangle does not tell.
  int side(Index node) const { return sides_[node]; }

 private:
  double coordinate(int axis, Index i) const {
    return grid_.box().lower[axis] + static_cast<double>(i) * grid_.spacing(axis);
  }

  Range nodes_near(const std::array<double, 2>& extent, int axis, double room) const {
    const auto index = [&](double x) {
      return static_cast<Index>(std::clamp((x - grid_.box().lower[axis]) / grid_.spacing(axis) + 1,
                                           0.0, static_cast<double>(grid_.nodes(axis))));
    };
    return {index(extent[0] - room), index(extent[1] + room)};
  }

  void consider(Index node, const Point& at, const std::array<Point, 3>& corners,
                const Point& normal, const Bounds& bounds) {
    const double height = dot(at - corners[0], normal);
    if (height * height >= squares_[node] || bounds.squared_distance(at) >= squares_[node]) return;
    const Point away = at - nearest_point(corners, normal, at);
    const double squared = dot(away, away);
    if (squared >= squares_[node]) return;
    squares_[node] = squared;
    sides_[node] =
        static_cast<std::int8_t>(is_square_on(height, squared) ? (height < 0 ? -1 : 1) : 0);
  }

  const Grid& grid_;
  Range layers_;
  double reach_;
  std::span<double> squares_;
  Buffer<std::int8_t> sides_;
};

}  // namespace

void Solid::sample(const Grid& grid, Range layers, std::span<double> phi) const {
  const double far = 2 * grid.max_spacing();
  DistanceBand band(grid, layers, far, phi);
  for (int t = 0; t < boundary_->size(); ++t) band.add(boundary_->corners(t), normals_[t]);

  const Range lines = grid.lines(layers);
  for (Index line = lines.begin, i = 0; line < lines.end; ++line) {
    for (Node node = grid.line_start(line); node[0] < grid.nodes(0); ++node[0], ++i) {
      if (phi[i] == far * far && node[0] > 0 && std::abs(phi[i - 1]) == far) {
        phi[i] = phi[i - 1];
        continue;
      }
      const double distance = std::sqrt(phi[i]);
      // The boundary cannot pass between neighbours that are together further from it than from
      // each other.
      const int axis = node[0] > 0 ? 0 : 1;
      const double before = node[axis] > 0 ? phi[i - (axis == 0 ? 1 : grid.nodes(0))] : NAN;
      if (distance <= rounding_) {
        phi[i] = 0;
      } else if (band.side(i) != 0) {
        phi[i] = band.side(i) * distance;
      } else if (before != 0 && std::abs(before) + distance > 1.01 * grid.spacing(axis)) {
        phi[i] = std::copysign(distance, before);
      } else {
        phi[i] = is_inside(grid.position(node), distance) ? -distance : distance;
      }
    }
  }
}

}  // namespace phifd::solid
