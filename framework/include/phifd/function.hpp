#pragma once

#include <concepts>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "phifd/point.hpp"

namespace phifd {

/// A borrowed batch of points, one array a coordinate. In 2D `z` holds zeros.
/// On a boundary `nx`, `ny` and `nz` hold the outward unit normal; elsewhere they are empty.
struct Points {
  std::span<const double> x, y, z;
  std::span<const double> nx{}, ny{}, nz{};

  std::size_t size() const { return x.size(); }
  Point operator[](std::size_t i) const { return {x[i], y[i], z[i]}; }
  Point normal(std::size_t i) const { return nx.empty() ? Point{} : Point{nx[i], ny[i], nz[i]}; }
};

/// Collects points for a batch. Give a normal to all of them or to none.
class PointList {
 public:
  void add(const Point& at) {
    for (int axis = 0; axis < 3; ++axis) columns_[axis].push_back(at[axis]);
  }
  void add(const Point& at, const Point& normal) {
    add(at);
    for (int axis = 0; axis < 3; ++axis) columns_[3 + axis].push_back(normal[axis]);
  }
  void append(const Points& more) {
    const std::array others{more.x, more.y, more.z, more.nx, more.ny, more.nz};
    for (std::size_t i = 0; i < others.size(); ++i)
      columns_[i].insert(columns_[i].end(), others[i].begin(), others[i].end());
  }
  void clear() {
    for (auto& column : columns_) column.clear();
  }
  std::size_t size() const { return columns_[0].size(); }
  operator Points() const {
    return {columns_[0], columns_[1], columns_[2], columns_[3], columns_[4], columns_[5]};
  }

 private:
  std::array<std::vector<double>, 6> columns_;
};

/// A real function of position, and on a boundary of the normal. It converts from a number, a
/// Formula, or a callable in one of three forms. A callable is called from several threads at once.
class Function {
 public:
  using Batch = std::function<void(const Points&, std::span<double>)>;

  /// A box of points, and the lengths on which a function should be resolved there.
  struct Region {
    Point lower{};
    Point upper{};
    Point step{};
    std::optional<Point> normal{};  ///< unset, it may point anywhere
  };
  /// What holds for all points of a region.
  struct Enclosure {
    double lower = 0;
    double upper = 0;
    /// A bit for each axis along which it may jump, have a kink, or vary within one step.
    unsigned rough_axes = 0;
    /// Those of them along which it may switch at a plane across that axis.
    unsigned planar_axes = 0;
    /// A bound on how much it changes, jumps aside, over one step along each axis.
    Point change{};
    bool may_be_undefined = false;  ///< or infinite; the bounds then hold for its other values
  };
  using Encloser = std::function<Enclosure(const Region&)>;

  /// Times, and the step with which a function should be resolved among them.
  struct Period {
    double from = 0;
    double to = 0;
    double step = 0;
  };
  /// What may happen in a period, anywhere in a region.
  struct TimeEnclosure {
    bool changes = true;
    bool is_rough = true;   ///< it may jump, have a kink, or vary within one step
    bool switches = false;  ///< and do so at one time for all points
  };
  using TimeEncloser = std::function<TimeEnclosure(const Region&, const Period&)>;

  /// One that depends on time; `at` gives it for each time. With an encloser in time, as a Formula
  /// has, no pulse is too short to be found. Evaluated as it is, it has its values at t = 0.
  static Function of_time(std::function<Function(double)> at, TimeEncloser time_encloser = {});

  Function(double value = 0) : constant_(value) {}
  /// With an encloser, as a Formula has, no feature is too thin to be found.
  Function(Batch batch, Encloser encloser)
      : batch_(std::move(batch)), encloser_(std::move(encloser)) {}

  template <std::invocable<const Points&, std::span<double>> F>
  Function(F batch) : batch_(std::move(batch)) {}

  template <std::invocable<Point, Point> F>
  Function(F of_point_and_normal)
      : batch_([f = std::move(of_point_and_normal)](const Points& at, std::span<double> values) {
          for (std::size_t i = 0; i < at.size(); ++i) values[i] = f(at[i], at.normal(i));
        }) {}

  template <std::invocable<Point> F>
  Function(F of_point)
      : Function([f = std::move(of_point)](Point at, Point /*normal*/) { return f(at); }) {}

  /// The value, if it is known to be the same everywhere.
  std::optional<double> constant() const { return constant_; }

  /// Fills `values`, which has the size of `at`.
  void evaluate(const Points& at, std::span<double> values) const {
    if (constant_) {
      std::fill(values.begin(), values.end(), *constant_);
    } else if (at.size() > 0) {
      batch_(at, values);
    }
  }

  bool is_plain_callable() const { return !constant_ && !encloser_; }
  /// Nothing for a plain callable.
  std::optional<Enclosure> enclose(const Region& region) const {
    if (constant_) return Enclosure{*constant_, *constant_};
    return encloser_ ? std::optional(encloser_(region)) : std::nullopt;
  }

  bool depends_on_time() const { return in_time_ != nullptr; }
  /// The function of position that it is at one time.
  Function at_time(double t) const;
  TimeEnclosure enclose_in_time(const Region& region, const Period& period) const;

  // The names of release 1.1.
  using Course = TimeEnclosure;
  using Forecaster = TimeEncloser;
  Course forecast(const Region& region, const Period& period) const {
    return enclose_in_time(region, period);
  }

 private:
  struct InTime;

  std::optional<double> constant_;
  Batch batch_;
  Encloser encloser_;
  std::shared_ptr<const InTime> in_time_;
};

}  // namespace phifd
