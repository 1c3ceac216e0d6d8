#include "materials/roots.hpp"
#include "base/bracket.hpp"
#include "materials/tolerances.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace phifd {
namespace {

using Batch = std::function<void(std::span<const double>, std::span<double>)>;

class RootSearch {
 public:
  explicit RootSearch(const Batch& function) : function_(function) {}

  SignChanges run() {
    const std::array at{0.0, first_step, 0.5, 0.5 + first_step, 1.0, 1 - first_step};
    std::array<double, 6> values{};
    function_(at, values);
    const auto sample = [&](int i) {
      return Sample{at[i], values[i], (values[i + 1] - values[i]) / (at[i + 1] - at[i])};
    };
    found_.starts_negative = values[0] < 0;
    search(sample(0), sample(2));
    search(sample(2), sample(4));
    return std::move(found_);
  }

 private:
  struct Sample {
    double at, value, slope;
  };
  static constexpr double first_step = 1e-4;  // of the differences that give slopes

  void search(const Sample& a, const Sample& b) {
    constexpr double straight =
        0.9;                         // the secant over the steepest slope, of a stretch with no dip
    constexpr double margin = 1.05;  // on the steepest slope
    const double length = b.at - a.at;
    const double secant = (b.value - a.value) / length;
    const double steepest = std::max(std::abs(a.slope), std::abs(b.slope));
    const bool changes = (a.value < 0) != (b.value < 0);
    const bool is_monotone =
        std::abs(secant) >= straight * steepest &&
        std::min(a.slope * secant, b.slope * secant) >= -0.05 * secant * secant;
    if (is_monotone || length < tolerance::shortest_search || --splits_left_ < 0) {
      if (changes) found_.places.push_back(root(a, b));
      return;
    }
    if (!changes && std::abs(a.value + b.value) > margin * steepest * length) return;
    const std::array at{a.at + length / 2, a.at + length / 2 + std::min(first_step, length / 16)};
    std::array<double, 2> values{};
    function_(at, values);
    const Sample middle{at[0], values[0], (values[1] - values[0]) / (at[1] - at[0])};
    search(a, middle);
    search(middle, b);
  }

  double root(const Sample& a, const Sample& b) const {
    const auto value_at = [&](double at) {
      double value = 0;
      function_({&at, 1}, {&value, 1});
      return value;
    };
    return find_root(value_at, {{a.at, a.value}, {b.at, b.value}}, tolerance::interface_root);
  }

  const Batch& function_;
  SignChanges found_;
  int splits_left_ = 2000;
};

}  // namespace

SignChanges sign_changes(const Batch& function) {
  return RootSearch(function).run();
}

}  // namespace phifd
