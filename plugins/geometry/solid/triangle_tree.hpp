#pragma once

#include <functional>
#include <memory>
#include <phifd/triangulation.hpp>

#include "bounds.hpp"

struct RTCSceneTy;

namespace phifd::solid {

/// Finds triangles by their place. Embree proposes them in single precision, and all that is
/// decided is decided in double. Safe to query from many threads.
class TriangleTree {
 public:
  /// The mesh's triangles may be turned over later, but not moved.
  explicit TriangleTree(std::shared_ptr<const Triangulation> mesh);

  const Triangulation& mesh() const { return *mesh_; }
  const Bounds& bounds() const { return bounds_; }

  /// Visits once, with the lower number first, at least each pair within 2e-6 of the mesh's size.
  void for_each_close_pair(const std::function<void(int, int)>& visit) const;
  /// Visits at least the triangles within `radius`. Each visit returns the radius from then on.
  void for_each_near(const Point& at, double radius, const std::function<double(int)>& visit) const;
  /// Calls `visit(triangle, distance, sign)` where a ray passes through one, with +1 if it leaves
  /// by the outer side. The direction is of unit length, and should be in no way special.
  void for_each_crossing(const Point& from, const Point& direction,
                         const std::function<void(int, double, int)>& visit) const;

  /// How often the triangles that `counts`, or all, wind around a point.
  int winding_number(const Point& at, const std::function<bool(int)>& counts = {}) const;

 private:
  std::array<float, 3> local(const Point& at) const;

  std::shared_ptr<const Triangulation> mesh_;
  Bounds bounds_;
  double per_size_;
  std::shared_ptr<RTCSceneTy> scene_;
};

}  // namespace phifd::solid
