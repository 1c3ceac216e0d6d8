#include "phifd/triangulation.hpp"

namespace phifd {

Point nearest_point(const std::array<Point, 3>& corners, const Point& normal, const Point& at) {
  Point nearest = at - dot(at - corners[0], normal) * normal;
  double least = INFINITY;
  for (int e = 0; e < 3; ++e) {
    const Point along = corners[(e + 1) % 3] - corners[e];
    const Point offset = at - corners[e];
    if (dot(cross(along, offset), normal) > 0) continue;  // on the inner side of this edge
    const double length = dot(along, along);
    const Point step = (length > 0 ? std::clamp(dot(offset, along) / length, 0.0, 1.0) : 0) * along;
    if (const double squared = dot(offset - step, offset - step); squared < least) {
      least = squared;
      nearest = corners[e] + step;
    }
  }
  return nearest;
}

}  // namespace phifd
