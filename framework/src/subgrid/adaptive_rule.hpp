#pragma once

#include <vector>

#include "phifd/function.hpp"

namespace phifd {

using Region = Function::Region;
using Enclosure = Function::Enclosure;

/// The function's own enclosure. A plain callable gets one from a lattice of samples, which can
/// miss what lies between them; a region of more than a few steps is then always rough.
Enclosure enclose(const Function& function, const Region& region);
/// The same for many, in few calls of the function. Either all have a normal, or none.
std::vector<Enclosure> enclose(const Function& function, std::span<const Region> regions);

/// A function on a segment, as one of x on `unit_segment`. It refers to `function`.
Function on_segment(const Function& function, const Point& from, const Point& to);
constexpr Region unit_segment{{}, {1, 0, 0}};

/// Values at points, with the region's normal if it has one.
std::vector<double> values_at(const Function& function, const Points& at);
void add_point(PointList& points, const Point& at, const std::optional<Point>& normal);

/// Finds where a function switches across an axis, and remembers those places, since the next box
/// is usually cut by the same planes.
class Planes {
 public:
  /// The two parts of a box, on either side of a known plane or else of its middle. Nothing once
  /// it is as thin as its coordinates can be: that is a plane.
  std::optional<std::array<Region, 2>> split(const Region& box, int axis, double original_length);

 private:
  std::array<std::vector<std::array<double, 2>>, 3> gaps_;
};

/// Quadrature points for the mean of a function over a box, which may be flat along some axes.
/// Parts on which it is smooth get a Gauss rule; the others are halved, the worst first.
/// For one thread.
class AdaptiveRule {
 public:
  struct Effort {
    double relative;      ///< the bound on the error to reach, over the mean of |function|
    double absolute = 0;  ///< and one that is enough in any case
    Index most_boxes = 2000;
    bool finds_planes = true;  ///< whether switches across an axis are located to rounding
    int least_halvings = 0;    ///< of each axis, for a caller that drops some of the points
  };

  void cover(const Function& function, const Region& box, const Effort& effort);
  /// `cover`, and then the mean.
  double mean(const Function& function, const Region& box, const Effort& effort);

  const PointList& points() const { return points_; }
  /// They sum to 1.
  const std::vector<double>& weights() const { return weights_; }
  double error_bound() const { return error_bound_; }

 private:
  struct Part {
    Region box;
    double weight;
    Enclosure enclosure;
    double doubt;  // a bound on its error, or infinity if it must be split

    bool operator<(const Part& other) const {
      return std::pair(doubt, weight) < std::pair(other.doubt, other.weight);
    }
  };

  void add(const Function& function, Region box, double weight, const Effort& effort);
  void add_halved(const Function& function, const Region& box, double weight, int axis, int times,
                  const Effort& effort);
  void add_gauss_points(const Region& box, double weight, int count);
  void tally(const Part& part, double sign);

  Planes planes_;
  std::vector<Part> open_;  // a heap
  double error_bound_ = 0;
  Index unbounded_ = 0;  // parts that count in no bound
  double least_mean_ = 0;
  PointList points_;
  std::vector<double> weights_;
};

/// The part of `box`'s length along `axis` that `part` has.
inline double fraction(const Region& part, const Region& box, int axis) {
  return (part.upper[axis] - part.lower[axis]) / (box.upper[axis] - box.lower[axis]);
}

}  // namespace phifd
