#include <algorithm>

#include "base/collective.hpp"
#include "output/escape.hpp"
#include "output/formats.hpp"
#include "output/section.hpp"

namespace phifd {
namespace {

/// A `plot` command in the making, and the inline data that follows it.
class Plot {
 public:
  void add(const std::string& style, const std::string& data) {
    styles_.push_back("'-' " + style);
    data_ += data;
  }
  std::string script() const { return fmt::format("plot {}\n{}", fmt::join(styles_, ", "), data_); }

 private:
  std::vector<std::string> styles_;
  std::string data_;
};

void add_image(const Section& section, Plot& plot) {
  const Point first = section.pixel_centre(0, 0);
  plot.add(fmt::format("binary array=({},{}) dx={:e} dy={:e} origin=({:.15e},{:.15e}) "
                       "format='%float' with image notitle",
                       section.pixels[0], section.pixels[1], section.pixel_size[0],
                       section.pixel_size[1], first[section.axes[0]], first[section.axes[1]]),
           to_bytes<float>(section.u));
}

void add_outline(const Section& section, Plot& plot) {
  std::string data;
  for (const auto& [x0, y0, x1, y1] : section.outline())
    data += fmt::format("{:.9g} {:.9g}\n{:.9g} {:.9g}\n\n", x0, y0, x1, y1);
  if (!data.empty()) plot.add("with lines lc 'black' lw 1.2 notitle", data + "e\n");
}

void add_points(const Section& section, const std::vector<Point>& points, const std::string& style,
                const std::string& title, Plot& plot) {
  if (points.empty()) return;
  std::string data;
  for (const Point& p : points)
    data += fmt::format("{:.9g} {:.9g}\n", p[section.axes[0]], p[section.axes[1]]);
  plot.add(fmt::format("with points {} title {} noenhanced", style, quote_gnuplot(title)),
           data + "e\n");
}

/// The nodes by kind, as far as they can be told apart at this size.
void add_nodes(const Solution& solution, const Section& section, Plot& plot) {
  const Grid& grid = section.grid;
  const Domain& domain = solution.field.domain;
  const Index across = std::max(grid.nodes(section.axes[0]), grid.nodes(section.axes[1]));
  const double size = std::clamp(14.0 / static_cast<double>(across), 0.2, 0.9);
  std::array<std::vector<Point>, 3> kinds;  // outside, inside, boundary
  Node node{};
  node[section.normal_axis] = section.plane;
  for (Index j = 0; j < grid.nodes(section.axes[1]); ++j) {
    for (Index i = 0; i < grid.nodes(section.axes[0]); ++i) {
      node[section.axes[0]] = i;
      node[section.axes[1]] = j;
      if (!domain.owned().contains(node[grid.layer_axis()])) continue;
      const int kind =
          domain.is_inside(node) ? 1 : (solution.field.unknowns.contains(node) ? 2 : 0);
      if (kind == 2 || across <= 100) kinds[kind].push_back(grid.position(node));
    }
  }
  Team& team = *solution.team;
  add_points(section, gather(team, kinds[0]), fmt::format("pt 7 ps {} lc '#bbbbbb'", size / 2),
             "outside", plot);
  add_points(section, gather(team, kinds[1]), fmt::format("pt 7 ps {} lc '#0072b2'", size),
             "inside", plot);
  add_points(section, gather(team, kinds[2]), fmt::format("pt 5 ps {} lc '#e69f00'", size),
             "boundary", plot);
  for (auto [name, count] : solution.summary.marked_nodes) {
    std::vector<Point> points;
    for (const Node& marked : solution.marks.at(name)) {
      if (marked[section.normal_axis] == section.plane) points.push_back(grid.position(marked));
    }
    std::replace(name.begin(), name.end(), '_', ' ');
    add_points(section, gather(team, points),
               fmt::format("pt 6 ps {} lw 2 lc '#d00000'", 2.4 * size), name, plot);
  }
  for (const Finding& finding : solution.summary.findings) {
    add_points(section, {finding.at}, "pt 2 ps 2 lw 2 lc '#b000b0'", to_string(finding.kind), plot);
  }
}

/// A round step that leaves room for labels on an axis of this extent and length in points.
double tick_step(double extent, double length) {
  const double least = extent * std::min(70 / length, 0.5);
  const double power = std::pow(10, std::floor(std::log10(least)));
  for (const double lead : {1, 2, 5}) {
    if (lead * power >= least) return lead * power;
  }
  return 10 * power;
}

std::string colour_scale(const Summary& summary) {
  if (!summary.measures) {
    return "set palette defined (0 '#e6f0f8', 1 '#e6f0f8')\nset cbrange [-1:1]\nunset colorbox\n";
  }
  // Rounded, so that the solver's noise does not decide where the tick marks are.
  const double span = summary.measures->max - summary.measures->min;
  const double unit = span > 0 ? std::pow(10, std::round(std::log10(span)) - 5) : 0;
  const auto rounded = [&](double u) { return unit > 0 ? std::round(u / unit) * unit : u; };
  const double low = rounded(summary.measures->min);
  const double high = rounded(summary.measures->max);
  // A field that is constant but for rounding must not show the rounding.
  const double size = std::max(std::abs(low), std::abs(high));
  const double margin = high - low > 1e-7 * size ? 0 : (size > 0 ? size / 2 : 1);
  return fmt::format(
      "set palette defined (0 '#30206e', 1 '#2f5f9c', 2 '#1f9a94', 3 '#6fc85a', 4 '#f9e43a')\n"
      "set cbrange [{:.15e}:{:.15e}]\nset cblabel 'u' norotate offset 1,0\n",
      low - margin, high + margin);
}

}  // namespace

Drawing draw(const Solution& solution) {
  const Summary& summary = solution.summary;
  const Grid& grid = summary.grid;
  const Box& box = grid.box();
  const Point size = box.upper - box.lower;
  const bool flat = grid.dimension() == 2;

  // In points: each panel fits a square, and keeps the box's proportions within reason.
  const double longest = *std::max_element(size.begin(), size.end());
  const auto length = [&](int axis) {
    return (flat ? 440 : 270) * std::max(size[axis] / longest, 0.2);
  };
  constexpr double left = 90;
  constexpr double bottom = 55;
  constexpr double legend = 135;
  const double tallest = flat ? length(1) : std::max(length(1), length(2));
  const double width = legend + (flat ? left + length(0) : 3 * left + 2 * length(0) + length(1));
  const double height = bottom + tallest + (flat ? 40 : 65);

  const Node cells{grid.cells(0), grid.cells(1), grid.cells(2)};
  const std::string title =
      fmt::format("{}, {} cells", summary.strategy,
                  fmt::join(cells.begin(), cells.begin() + grid.dimension(), " × "));
  std::string script =
      colour_scale(summary) +
      fmt::format("set tics out nomirror\nset format '%g'\nset multiplot title {} noenhanced\n",
                  quote_gnuplot(title));
  double x = 0;
  for (int normal = 2; normal >= (flat ? 2 : 0); --normal) {
    const Section section(solution, normal);
    const auto [across, up] = section.axes;
    script += fmt::format("set margins screen {}, screen {}, screen {}, screen {}\n",
                          (x + left) / width, (x + left + length(across)) / width, bottom / height,
                          (bottom + length(up)) / height);
    x += left + length(across);
    for (const auto& [name, axis] : {std::pair{'x', across}, {'y', up}}) {
      script += fmt::format(
          "set {0}range [{1:.15e}:{2:.15e}]\nset {0}label '{3}' norotate offset {4},0\n", name,
          box.lower[axis], box.upper[axis], "xyz"[axis], name == 'y' ? 1 : 0);
      script += fmt::format("set {}tics {:e}\n", name, tick_step(size[axis], length(axis)));
    }
    if (!flat)
      script += fmt::format("set title '{} = {:.4g}'\n", "xyz"[normal],
                            section.pixel_centre(0, 0)[normal]);
    if (flat || normal == 0) {
      script += fmt::format("set key at screen {}, screen {} left top Left reverse samplen 1\n",
                            (x + 5) / width, (bottom + tallest) / height);
      if (summary.measures) {
        script += fmt::format("set colorbox user origin {}, {} size {}, {}\n", (x + 18) / width,
                              bottom / height, 16 / width, tallest / height);
      }
    } else {
      script += "unset key\nunset colorbox\n";
    }
    Plot plot;
    add_image(section, plot);
    add_outline(section, plot);
    if (!summary.measures) add_nodes(solution, section, plot);
    script += plot.script();
  }
  return {static_cast<int>(width), static_cast<int>(height), script + "\nunset multiplot\n"};
}

}  // namespace phifd
