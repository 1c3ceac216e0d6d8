#pragma once

#include <array>
#include <cmath>

namespace phifd {

/// An interval on whose ends a function has opposite signs, where zero counts as positive. It is
/// narrowed by regula falsi with the Illinois rule: an end that stays twice in a row has its value
/// halved. That converges faster than linearly on a smooth root, and also closes in on a jump.
class Bracket {
 public:
  struct End {
    double at;
    double value;
  };

  Bracket(const End& one, const End& other)
      : ends_(one.value < 0 ? std::array{one, other} : std::array{other, one}) {}

  double width() const { return std::abs(ends_[1].at - ends_[0].at); }
  double middle() const { return (ends_[0].at + ends_[1].at) / 2; }
  /// The magnitude of the slope of the chord between the ends.
  double slope() const { return (ends_[1].value - ends_[0].value) / width(); }

  /// Where that chord is zero.
  double guess() const {
    const auto& [negative, positive] = ends_;
    return negative.at +
           (positive.at - negative.at) * negative.value / (negative.value - positive.value);
  }

  /// Replaces the end that has the sign of this point's value.
  void narrow(const End& point) {
    const int moved = point.value < 0 ? 0 : 1;
    if (moved == last_moved_) ends_[1 - moved].value /= 2;
    ends_[moved] = point;
    last_moved_ = moved;
  }

 private:
  std::array<End, 2> ends_;  // The negative one is first.
  int last_moved_ = -1;
};

/// Where `function` changes sign within a bracket, to within `resolution`.
template <class Scalar>
double find_root(const Scalar& function, Bracket bracket, double resolution) {
  constexpr int most_passes = 200;  // A jump takes about three for each bit.
  const double negligible = resolution * bracket.slope();
  for (int pass = 0; pass < most_passes && bracket.width() > resolution; ++pass) {
    const double at = bracket.guess();
    const double value = function(at);
    if (std::abs(value) <= negligible) return at;
    bracket.narrow({at, value});
  }
  return bracket.middle();
}

}  // namespace phifd
