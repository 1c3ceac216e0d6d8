#pragma once

#include <string>

#include "body.hpp"

namespace phifd::mesh {

/// The union of bodies, less their cavities. A shell is a cavity if it lies wholly within a body
/// and winds the other way. Safe to query from many threads.
class Solid {
 public:
  /// One face a body; see Body::distance.
  using Hints = std::vector<int>;

  Solid(std::vector<Shell> shells, std::vector<std::string>& warnings);

  const std::vector<Body>& bodies() const { return bodies_; }
  const Bounds& bounds() const { return bounds_; }

  Hints hints() const { return Hints(bodies_.size()); }
  /// Within a `cell` of a face that lies between two bodies, it is only an estimate.
  Distance distance(const Point& at, double cell, Hints& hints) const;

 private:
  struct Part {
    std::size_t body;
    std::vector<std::size_t> cavities{};
  };
  Distance distance_to_parts(const Point& at, Hints& hints) const;
  Distance distance_to(const Part& part, const Point& at, Hints& hints) const;

  std::shared_ptr<RTCDeviceTy> device_;
  std::vector<Body> bodies_;
  std::vector<Part> parts_;
  Bounds bounds_;
};

}  // namespace phifd::mesh
