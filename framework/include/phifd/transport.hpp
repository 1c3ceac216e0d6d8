#pragma once

#include <array>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "phifd/solve.hpp"

namespace phifd {

/// A sample under a drop along one axis, with all else insulated or periodic.
struct AxisReport {
  Transport transport;
  Index iterations = 0;
  /// Between which the conductivity of a segmented image's staircase must lie.
  std::optional<std::array<double, 2>> bounds{};
  std::optional<double> estimate{};  ///< of the grid's error in the conductivity
};

/// The same on every rank. docs/scans.md defines each number.
struct TransportReport {
  Grid grid;
  std::string geometry;
  std::string strategy;
  std::string solver;
  double porosity = 0;
  std::vector<AxisReport> axes;
  Seconds seconds;
  std::vector<std::string> warnings;
  /// With all axes periodic and studied: row i, column j is the mean of k ∂u/∂x_i under a unit
  /// gradient along j.
  std::optional<std::array<Point, 3>> tensor{};
};

/// Solves for each axis of the study, until the conductivity has five digits and the problem's
/// tolerance is met. Of the equation only k and the contact resistances count. Throws as `solve`
/// does. Under mpirun, all ranks call it together.
TransportReport transport(const Problem& problem, const TransportStudy& study = {},
                          const Observer& observer = {},
                          const std::function<void(const AxisReport&)>& axis_done = {});

/// One JSON object, in the format of `transport --json`.
std::string to_json(const TransportReport& report);
/// A table, without the warnings.
std::string to_text(const TransportReport& report);
/// One line.
std::string to_text(const AxisReport& axis);

}  // namespace phifd
