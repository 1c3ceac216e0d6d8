#pragma once

#include <embree3/rtcore.h>

#include <memory>

#include "topology.hpp"

namespace phifd::mesh {

struct Distance {
  double value = INFINITY;  ///< negative inside
  Point gradient{};
};

/// A shell with a search tree, for signed distances. Safe to query from many threads.
class Body {
 public:
  Body(Shell shell, RTCDevice device);

  const Shell& shell() const { return shell_; }
  const Bounds& bounds() const { return bounds_; }

  /// `hint` is any face, and becomes the nearest. A good one makes the search short.
  Distance distance(const Point& at, int& hint) const;

 private:
  /// What a query reads of a face, in one place.
  struct Face {
    std::array<Point, 3> corner;
    Point normal;
  };
  struct Search;

  Shell shell_;
  Bounds bounds_;
  std::vector<Face> faces_;
  std::vector<Point> vertex_normals_;
  std::shared_ptr<RTCSceneTy> scene_;
};

}  // namespace phifd::mesh
