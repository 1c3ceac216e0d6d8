#include "compare/figures.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "compare/statistics.hpp"
#include "compare/tables.hpp"
#include "phifd/text.hpp"

namespace phifd {
namespace {

/// A coordinate of a run that succeeded, if it has one.
using Coordinate = std::function<std::optional<double>(const ComparedRun&, const Summary&)>;

Coordinate quantity(int which) {
  return
      [which](const ComparedRun& run, const Summary& /*summary*/) { return run.quantities[which]; };
}

/// A word speaks for itself, and a number needs its key.
std::string series_label(const Comparison& comparison, const Series& series) {
  std::vector<std::string> parts;
  for (std::size_t i = 1; i < comparison.variations.size(); ++i) {
    const std::string& value = series.runs[0].values[i];
    const bool needs_key = as_number(value) || value == "true" || value == "false";
    parts.push_back(
        needs_key
            ? fmt::format("{} = {}", name_of(comparison.variations[i].setting.key), shorten(value))
            : value);
  }
  return fmt::format("{}", fmt::join(parts, ", "));
}

void add_curves(const Comparison& comparison, const Coordinate& x, const Coordinate& y,
                Chart& chart, const std::string& label = "") {
  for (const Series& series : comparison.series) {
    Chart::Curve curve{label + series_label(comparison, series)};
    for (const ComparedRun& run : series.runs) {
      if (!run.summary) continue;
      const std::optional<double> px = x(run, *run.summary);
      const std::optional<double> py = y(run, *run.summary);
      if (px && py && (*px > 0 || !chart.log_x) && (*py > 0 || !chart.log_y))
        curve.points.push_back({*px, *py});
    }
    chart.curves.push_back(curve);
  }
}

/// An empty chart with the first variation along x, and how to place a run on it.
std::pair<Chart, Coordinate> along_first_variation(const Comparison& comparison) {
  if (const Refinement refinement = refinement_of(comparison); refinement != Refinement::none) {
    return {{refinement == Refinement::grid ? "h" : "time step", ""},
            [refinement](auto& /*run*/, auto& summary) { return step_of(summary, refinement); }};
  }
  const Variation& variation = comparison.variations[0];
  const std::vector<std::string>& values = variation.values;
  Chart chart{variation.setting.key, "", false};
  if (std::all_of(values.begin(), values.end(),
                  [](const std::string& v) { return as_number(v).has_value(); })) {
    const double first = as_number(values.front()).value_or(0);
    const double last = as_number(values.back()).value_or(0);
    chart.log_x = std::min(first, last) > 0 && std::max(first, last) >= 100 * std::min(first, last);
    chart.joined = std::is_sorted(values.begin(), values.end(), [&](auto& a, auto& b) {
      return first < last ? as_number(a) < as_number(b) : as_number(b) < as_number(a);
    });
    return {chart, [](auto& run, auto& /*summary*/) { return as_number(run.values[0]); }};
  }
  chart.categories = values;
  chart.joined = false;
  return {chart, [&values](auto& run, auto& /*summary*/) {
            return static_cast<double>(std::find(values.begin(), values.end(), run.values[0]) -
                                       values.begin());
          }};
}

/// The fitted order that is largest in size, to the nearest whole number.
std::optional<int> steepest(const Comparison& comparison, int which) {
  long slope = 0;
  for (const Series& series : comparison.series) {
    const long own = std::lround(series.order[which].value_or(0));
    if (std::abs(own) > std::abs(slope)) slope = own;
  }
  return slope != 0 ? std::optional(static_cast<int>(slope)) : std::nullopt;
}

bool tells_something(const Figure& figure, const Comparison& comparison) {
  if (const Setting* wanted = comparison.settings.find("output.plot");
      wanted != nullptr && lower_case(wanted->value) == figure.name)
    return true;
  const Refinement refinement = refinement_of(comparison);
  const auto varies_along = [&](int axis) {
    return std::ranges::any_of(figure.charts[0].curves, [&](const Chart::Curve& curve) {
      return std::ranges::any_of(curve.points, [&](const auto& point) {
        return std::abs(point[axis] - curve.points[0][axis]) > 1e-6 * std::abs(point[axis]);
      });
    });
  };
  // As the grid changes, so does the smallest cut, but by chance.
  if (figure.name == "cut") return refinement == Refinement::none && varies_along(0);
  if (figure.name == "time")
    return refinement != Refinement::none ||
           (varies_along(1) && !as_number(comparison.variations[0].values[0]));
  if (figure.name == "mean")
    return varies_along(1) && (refinement == Refinement::none || comparison.series[0].estimated);
  return true;
}

}  // namespace

std::vector<Figure> figures_of(const Comparison& comparison) {
  const bool estimated = std::any_of(comparison.series.begin(), comparison.series.end(),
                                     [](const Series& s) { return s.estimated; });
  const std::string kind = estimated ? "estimated relative " : "relative ";
  const std::string l2_label = kind + "L² error";
  const std::string condition_label = "condition number κ";
  const auto [blank, position] = along_first_variation(comparison);
  const auto chart_of = [&](Chart chart, const std::string& y_label, const Coordinate& x,
                            const Coordinate& y) {
    chart.y_label = y_label;
    add_curves(comparison, x, y, chart);
    return chart;
  };

  Chart error = chart_of(blank, l2_label, position, quantity(0));
  if (comparison.variations.size() == 1 && !error.curves.empty()) {
    error.y_label = kind + "error";
    error.curves[0].label = "L²";
    add_curves(comparison, position, quantity(1), error, "H¹");
    add_curves(comparison, position, quantity(2), error, "L∞");
  }
  error.slope = steepest(comparison, 0);
  Chart condition = chart_of(blank, condition_label, position, quantity(condition_quantity));
  condition.slope = steepest(comparison, condition_quantity);

  const Coordinate cut = [](auto& /*run*/, auto& summary) { return summary.smallest_cut; };
  const Coordinate seconds = [](auto& /*run*/, auto& summary) { return summary.seconds.total; };
  const Chart by_cut{.x_label = "smallest cut, min |φ|/h", .y_label = "", .joined = false};
  const Chart by_time{
      .x_label = "seconds", .y_label = "", .joined = refinement_of(comparison) != Refinement::none};
  Chart linear = blank;
  linear.log_y = false;

  std::vector<Figure> figures{
      {"error", "Error", {error}},
      {"condition", "Condition number", {condition}},
      {"cut",
       "Against the smallest cut",
       {chart_of(by_cut, l2_label, cut, quantity(0)),
        chart_of(by_cut, condition_label, cut, quantity(condition_quantity))}},
      {"time", "Error against time", {chart_of(by_time, l2_label, seconds, quantity(0))}},
      {"mean",
       "Mean of u",
       {chart_of(linear, "mean of u", position,
                 [](auto& /*run*/, auto& summary) {
                   return summary.measures.value_or(Measures{}).mean;
                 })}},
      {"seconds", "Time", {chart_of(blank, "seconds", position, seconds)}}};
  for (Figure& figure : figures) {
    std::erase_if(figure.charts, [](const Chart& chart) {
      return std::all_of(chart.curves.begin(), chart.curves.end(),
                         [](const Chart::Curve& c) { return c.points.empty(); });
    });
  }
  std::erase_if(figures, [](const Figure& figure) { return figure.charts.empty(); });
  for (Figure& figure : figures) figure.is_telling = tells_something(figure, comparison);
  std::ranges::stable_partition(figures, &Figure::is_telling);
  return figures;
}

}  // namespace phifd
