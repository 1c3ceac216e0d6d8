#include "output/chart.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "output/escape.hpp"

namespace phifd {
namespace {

// Okabe and Ito's colours, which readers with any colour vision can tell apart.
constexpr std::array colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                             "#e69f00", "#56b4e9", "#000000"};
constexpr std::array markers{7, 5, 9, 13, 11, 6, 4, 8};
constexpr std::size_t most_labels = 16;
constexpr std::size_t most_markers = 12;

struct Extent {
  double low = INFINITY;
  double high = -INFINITY;

  void add(double value) {
    low = std::min(low, value);
    high = std::max(high, value);
  }
};

/// Left to itself, gnuplot 6 marks a range with only two powers of ten as if it were linear.
std::vector<std::string> decade_marks(const Extent& extent) {
  constexpr int most_labels_on_axis = 12;
  const auto first = static_cast<int>(std::floor(std::log10(std::max(extent.low, 1e-300))));
  const auto last = static_cast<int>(std::floor(std::log10(std::min(extent.high, 1e300))));
  const int stride = (last - first - 1) / most_labels_on_axis + 1;
  std::vector<std::string> marks;
  for (int power = first; power <= last; ++power) {
    marks.push_back(power % stride == 0 ? fmt::format("1e{}", power)
                                        : fmt::format("'' 1e{} 1", power));
    for (int lead = 2; lead < 10 && stride == 1; ++lead)
      marks.push_back(fmt::format("'' {}e{} 1", lead, power));
  }
  return marks;
}

std::string axis_script(char name, const std::string& label, Extent extent, bool logarithmic) {
  std::string script = fmt::format("set {}label {} noenhanced\n", name, quote_gnuplot(label));
  if (!logarithmic) {
    const double margin = extent.high - extent.low > 1e-8 * std::abs(extent.low)
                              ? (extent.high - extent.low) / 12
                              : std::abs(extent.low) / 10 + 0.5;
    return script + fmt::format(
                        "unset logscale {0}\nset format {0} '%g'\nset {0}tics autofreq\nset "
                        "{0}range [{1:.9e}:{2:.9e}]\n",
                        name, extent.low - margin, extent.high + margin);
  }
  const double margin = std::max(1.2, std::pow(extent.high / extent.low, 0.06));
  extent = {extent.low / margin, extent.high * margin};
  script +=
      fmt::format("set logscale {0}\nset {0}range [{1:e}:{2:e}]\n", name, extent.low, extent.high);
  if (extent.high > 100 * extent.low)
    return script + fmt::format("set format {0} '10^{{%L}}'\nset {0}tics ({1})\n", name,
                                fmt::join(decade_marks(extent), ", "));

  // Too short a range for powers of ten alone.
  std::vector<double> marks;
  const std::vector<double> leads = extent.high > 6 * extent.low
                                        ? std::vector{1.0, 2.0, 5.0}
                                        : std::vector{1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 7.0};
  for (int power = static_cast<int>(std::floor(std::log10(extent.low)));
       std::pow(10, power) < extent.high; ++power) {
    for (const double lead : leads) marks.push_back(lead * std::pow(10, power));
  }
  return script +
         fmt::format("set format {0} '%g'\nset {0}tics ({1:e})\n", name, fmt::join(marks, ", "));
}

/// A triangle under the lowest curve's finest points. Widens `y` to hold it.
std::string triangle_script(const Chart& chart, int slope, Extent x, Extent& y) {
  const double left = x.low * std::pow(x.high / x.low, 0.08);
  const double right = x.low * std::pow(x.high / x.low, 0.3);
  double level = INFINITY;  // of y/x^slope
  for (const Chart::Curve& curve : chart.curves) {
    for (const auto& [px, py] : curve.points) {
      if (px <= x.low * std::sqrt(x.high / x.low))
        level = std::min(level, py / std::pow(px / left, slope));
    }
  }
  const double at_left = level / std::max(1.6, std::pow(y.high / y.low, 0.06));
  const double at_right = at_left * std::pow(right / left, slope);
  const double base = std::min(at_left, at_right);
  const double upright = slope > 0 ? right : left;
  y.add(base / std::pow(y.high / y.low, 0.04));
  return fmt::format(
      "set object 1 polygon from {0:e},{1:e} to {2:e},{3:e} to {4:e},{5:e} to {0:e},{1:e} fs empty "
      "border lc '#555555'\n"
      "set label 1 '1' at {6:e},{5:e} center offset 0,-0.6\nset label 2 '{7}' at {4:e},{8:e} "
      "center offset {9},0\n",
      left, at_left, right, at_right, upright, base, std::sqrt(left * right), slope,
      std::sqrt(at_left * at_right), slope > 0 ? 1.2 : -1.6);
}

/// How many earlier curves this one would hide, since most of its points lie on theirs.
int curves_beneath(const Chart& chart, std::size_t own, const std::array<Extent, 2>& extent) {
  constexpr double close = 0.012;  // of an axis
  constexpr std::size_t most_compared = 50;
  const auto coincide = [&](const std::array<double, 2>& a, const std::array<double, 2>& b) {
    for (int axis = 0; axis < 2; ++axis) {
      const auto place = [&](double value) {
        return (axis == 0 ? chart.log_x : chart.log_y) ? std::log(value) : value;
      };
      if (std::abs(place(a[axis]) - place(b[axis])) >
          close * (place(extent[axis].high) - place(extent[axis].low)))
        return false;
    }
    return true;
  };
  const std::vector<std::array<double, 2>>& points = chart.curves[own].points;
  int count = 0;
  for (const Chart::Curve& earlier : std::span(chart.curves).first(std::min(own, most_labels))) {
    int votes = 0;
    for (std::size_t i = 0; i < points.size(); i += points.size() / most_compared + 1)
      votes += std::ranges::any_of(earlier.points,
                                   [&](const auto& other) { return coincide(points[i], other); })
                   ? 1
                   : -1;
    count += votes > 0 ? 1 : 0;
  }
  return count;
}

/// A curve on top of others is dashed, and has open markers around theirs.
std::string style_of(const Chart& chart, std::size_t i, int beneath) {
  const bool is_dense = chart.has_own_key && chart.curves[i].points.size() > most_markers;
  const int marker = markers[i % markers.size()];
  return fmt::format("{} lc '{}' pt {} ps {} lw 1.5 dt {}",
                     !chart.joined ? "points" : (is_dense ? "lines" : "linespoints"),
                     colours[i % colours.size()], beneath > 0 ? marker - marker % 2 : marker,
                     0.7 + 0.55 * std::min(beneath, 3),
                     beneath > 0 ? fmt::format("(8,{})", 14 * beneath) : "1");
}

std::string chart_script(const Chart& chart) {
  Extent x;
  Extent y;
  for (const Chart::Curve& curve : chart.curves) {
    for (const auto& [px, py] : curve.points) {
      x.add(px);
      y.add(py);
    }
  }
  std::vector<std::string> plots;
  for (std::size_t i = 0; i < chart.curves.size(); ++i) {
    if (chart.curves[i].points.empty()) continue;
    plots.push_back(fmt::format("{} with {} title {} noenhanced",
                                embed_points(chart.curves[i].points),
                                style_of(chart, i, curves_beneath(chart, i, {x, y})),
                                quote_gnuplot(i < most_labels ? chart.curves[i].label : "")));
  }
  std::string script = "unset object\nunset label\n";
  if (chart.slope && x.high > x.low) script += triangle_script(chart, *chart.slope, x, y);
  script += axis_script('x', chart.x_label, x, chart.log_x) +
            axis_script('y', chart.y_label, y, chart.log_y);
  if (!chart.categories.empty()) {
    std::vector<std::string> marks;
    for (const std::string& name : chart.categories)
      marks.push_back(fmt::format("{} {}", quote_gnuplot(name), marks.size()));
    script += fmt::format("set xrange [-0.5:{}.5]\nset xtics noenhanced ({})\n", marks.size() - 1,
                          fmt::join(marks, ", "));
  }
  return script + fmt::format("plot {}\n", fmt::join(plots, ", "));
}

}  // namespace

Drawing draw(const std::vector<Chart>& charts) {
  // In points. The legend stands under the panels, where it hides no data.
  constexpr int panel_width = 560;
  constexpr int panel_height = 400;
  std::size_t labels = 0;
  for (const Chart& chart : charts)
    labels = std::max(labels, std::min(chart.curves.size(), most_labels));
  const int legend_rows = static_cast<int>(labels + 1) / 2;
  const int height = panel_height + 18 * legend_rows;
  std::string script = fmt::format(
      "set multiplot layout 1,{}\nset grid lc '#dddddd' dt 1\nset tics nomirror\nset lmargin "
      "11\nset bmargin screen {}\n",
      charts.size(), (18.0 * legend_rows + 65) / height);
  for (std::size_t i = 0; i < charts.size(); ++i) {
    if (i == 0 || charts[i].has_own_key) {
      const double middle = charts[i].has_own_key ? (static_cast<double>(i) + 0.55) /
                                                        static_cast<double>(charts.size())
                                                  : 0.5;
      script += fmt::format(
          "set key at screen {}, screen 0.01 center bottom Left reverse samplen 2 vertical maxrows "
          "{}\n",
          middle, legend_rows);
    }
    script += chart_script(charts[i]) + "unset key\n";
  }
  return {panel_width * static_cast<int>(charts.size()), height, script + "unset multiplot\n"};
}

}  // namespace phifd
