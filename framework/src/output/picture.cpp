#include "output/picture.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>
#include <utility>

#include "base/collective.hpp"
#include "output/escape.hpp"
#include "output/section.hpp"
#include "output/view.hpp"

namespace phifd {
namespace {

/// The items of a `plot` command.
class Plot {
 public:
  void add(std::string item) { items_.push_back(std::move(item)); }
  void add_to_key(const std::string& style) { add("keyentry " + style); }
  std::string items() const { return fmt::format("{}\n", fmt::join(items_, ", ")); }

 private:
  std::vector<std::string> items_;
};

void add_image(const Section& section, Plot& plot) {
  const Point first = section.pixel_centre(0, 0) - section.origin;
  plot.add(embed(to_bytes<float>(section.u)) +
           fmt::format("array=({},{}) dx={:e} dy={:e} origin=({:.15e},{:.15e}) "
                       "format='%float' with image notitle",
                       section.pixels[0], section.pixels[1], section.pixel_size[0],
                       section.pixel_size[1], first[section.axes[0]], first[section.axes[1]]));
}

void add_segments(const std::vector<std::array<double, 4>>& segments, const std::string& style,
                  Plot& plot) {
  std::vector<std::array<double, 2>> ends;
  for (const auto& [x0, y0, x1, y1] : segments)
    ends.insert(ends.end(), {{x0, y0}, {x1, y1}, {NAN, NAN}});
  if (!ends.empty()) plot.add(fmt::format("{} with lines {} notitle", embed_points(ends), style));
}

void add_points(const Section& section, const std::vector<Point>& points, const std::string& style,
                const std::string& title, Plot& plot) {
  if (points.empty()) return;
  std::vector<std::array<double, 2>> in_plane;
  for (const Point& point : points) {
    const Point p = point - section.origin;
    in_plane.push_back({p[section.axes[0]], p[section.axes[1]]});
  }
  plot.add(fmt::format("{} with points {} title {} noenhanced", embed_points(in_plane), style,
                       quote_gnuplot(title)));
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

/// A rectangle of the picture, in points.
struct Panel {
  double left;
  double bottom;
  double width;
  double height;
};

/// Sections in a row, each fitting a square, and in 3D two views above them.
class Picture {
 public:
  explicit Picture(const Solution& solution)
      : solution_(solution),
        grid_(solution.summary.grid),
        is_flat_(grid_.dimension() == 2),
        tallest_(is_flat_ ? length(1) : std::max(length(1), length(2))),
        right_(is_flat_ ? gap + length(0) : 3 * gap + 2 * length(0) + length(1)),
        views_bottom_(bottom + tallest_ + 40),
        view_size_(std::min(View::pixels / 2.0, right_ / 2)),
        width_(right_ + legend),
        height_(views_bottom_ + (is_flat_ ? 0 : view_size_ + 55)),
        has_u_(solution.summary.measures.has_value()) {}

  Sketch sketch() const {
    const Node cells{grid_.cells(0), grid_.cells(1), grid_.cells(2)};
    const std::optional<Evolution>& time = solution_.summary.time;
    const std::string title =
        fmt::format("{}, {} cells{}", solution_.summary.strategy,
                    fmt::join(cells.begin(), cells.begin() + grid_.dimension(), " × "),
                    time ? fmt::format(", t = {:.6g}", time->t) : "");
    std::string script =
        has_u_ ? "" : "set palette defined (0 '#e6f0f8', 1 '#e6f0f8')\nset cbrange [-1:1]\n";
    script +=
        fmt::format("set tics out nomirror\nset format '%g'\nset multiplot title {} noenhanced\n",
                    quote_gnuplot(title));
    double x = 0;
    for (int normal = 2; normal >= (is_flat_ ? 2 : 0); --normal) {
      const Section section(solution_, normal);
      const Panel panel{x + gap, bottom, length(section.axes[0]), length(section.axes[1])};
      x = panel.left + panel.width;
      script += place(panel) +
                (is_flat_ || normal == 0 ? section_legend() : "unset key\nunset colorbox\n") +
                plot_of(section, panel);
    }
    Sketch sketch{
        static_cast<int>(width_), static_cast<int>(height_), bar_top() - bottom, {{script, {}}}};
    if (!is_flat_) add_views(sketch);
    sketch.parts.push_back({"\nunset multiplot\n", {}});
    return sketch;
  }

 private:
  static constexpr double gap = 90;
  static constexpr double bottom = 55;
  static constexpr double legend = 135;

  /// Panels keep the box's proportions, within reason.
  double length(int axis) const {
    const Point size = grid_.box().upper - grid_.box().lower;
    return (is_flat_ ? 440 : 270) *
           std::max(size[axis] / *std::max_element(size.begin(), size.end()), 0.2);
  }

  std::string place(const Panel& panel) const {
    return fmt::format("set margins screen {}, screen {}, screen {}, screen {}\n",
                       panel.left / width_, (panel.left + panel.width) / width_,
                       panel.bottom / height_, (panel.bottom + panel.height) / height_);
  }

  std::string key_below(double top) const {
    return fmt::format("set key at screen {}, screen {} left top Left reverse samplen 1\n",
                       (right_ + 5) / width_, top / height_);
  }

  double bar_top() const { return is_flat_ ? bottom + tallest_ : views_bottom_ + view_size_; }

  std::string section_legend() const {
    if (!has_u_) return key_below(bottom + tallest_) + "unset colorbox\n";
    return fmt::format("set colorbox user origin {}, {} size {}, {}\n", (right_ + 18) / width_,
                       bottom / height_, 16 / width_, (bar_top() - bottom) / height_);
  }

  std::string plot_of(const Section& section, const Panel& panel) const {
    const Box& box = grid_.box();
    std::string script;
    for (const int a : {0, 1}) {
      const int axis = section.axes[a];
      const double origin = section.origin[axis];
      const std::string shift =
          origin == 0 ? "" : fmt::format(" {} {:.15g}", origin > 0 ? "−" : "+", std::abs(origin));
      script += fmt::format(
          "set {0}range [{1:.15e}:{2:.15e}]\nset {0}label '{3}{4}' {5} offset {6},0\nset {0}tics "
          "{7:e}\n",
          "xy"[a], box.lower[axis] - origin, box.upper[axis] - origin, "xyz"[axis], shift,
          a == 1 && origin != 0 ? "rotate by 90" : "norotate", a,
          tick_step(
              box.upper[axis] - box.lower[axis], a == 0 ? panel.width : panel.height,
              a == 0 ? 0.5 : 0.2));  // upright, there is room for the two ticks that give a scale
    }
    if (const int axis = section.normal_axis; !is_flat_) {
      const double unit =
          std::pow(10, std::floor(std::log10(box.upper[axis] - box.lower[axis])) - 3);
      script += fmt::format("set title '{} = {:.13g}'\n", "xyz"[axis],
                            std::round(section.pixel_centre(0, 0)[axis] / unit) * unit + 0.0);
    }
    Plot plot;
    add_image(section, plot);
    add_segments(section.interfaces(), has_u_ ? "lc 'white' lw 0.8" : "lc '#009e73' lw 1.2", plot);
    add_segments(section.outline(), "lc 'black' lw 1.2", plot);
    if (!has_u_) add_nodes(solution_, section, plot);
    return script + "plot " + plot.items();
  }

  /// From opposite sides, so that every face of a convex part shows.
  void add_views(Sketch& sketch) const {
    constexpr Point above{1, -1.5, 0.9};
    std::string script =
        fmt::format(
            "\nunset colorbox\nunset border\nunset xtics\nunset ytics\nunset xlabel\nunset ylabel\n"
            "set xrange [0:{0}]\nset yrange [0:{0}]\n",
            View::pixels) +
        key_below(views_bottom_ + view_size_);
    std::set<Surface> seen;
    for (const int second : {0, 1}) {
      const View view(solution_, (second == 0 ? 1 : -1) * above);
      script += place(
          {(second + 0.5) * right_ / 2 - view_size_ / 2, views_bottom_, view_size_, view_size_});
      script += fmt::format("set title 'from {}' offset 0,-0.7\n",
                            second == 0 ? "above" : "below and behind") +
                triad(view);
      std::vector<Sketch::Pixel> pixels;
      for (const View::Pixel& pixel : view.image) {
        const bool is_empty = std::isinf(pixel.nearness);
        pixels.push_back({has_u_ ? pixel.u : static_cast<float>(pixel.surface),
                          is_empty ? 0 : 0.62F + 0.38F * pixel.light});
        if (!is_empty) seen.insert(pixel.surface);
      }
      Plot plot;
      plot.add(fmt::format("array=({0},{0}) origin=(0.5,0.5) format='%uchar' with rgbimage notitle",
                           View::pixels));
      if (second == 1 && !has_u_) add_surfaces_to_key(seen, plot);
      sketch.parts.push_back({std::exchange(script, plot.items()) + "plot ", std::move(pixels)});
    }
    sketch.parts.push_back({script, {}});
  }

  void add_surfaces_to_key(const std::set<Surface>& surfaces, Plot& plot) const {
    const Equation equation = solution_.field.equation ? *solution_.field.equation : Equation{};
    auto room = static_cast<int>(view_size_ / 18);
    for (auto s = surfaces.rbegin(); s != surfaces.rend() && room-- > 0; ++s) {
      plot.add_to_key(fmt::format("with points pt 5 ps 1.3 lc {} title {} noenhanced",
                                  quote_colour(colour_of(*s)),
                                  quote_gnuplot(equation.surface_name(*s))));
    }
  }

  static std::string triad(const View& view) {
    constexpr double arm = 0.08;
    std::string script;
    for (int axis = 0; axis < 3; ++axis) {
      const auto at = [&](double part) {
        return fmt::format("graph {}, {}", arm + part * arm * view.right[axis],
                           arm + part * arm * view.up[axis]);
      };
      script += fmt::format(
          "set arrow {0} from {1} to {2} nohead front lc '#555555'\nset label {0} '{3}' at {4} "
          "center front\n",
          axis + 1, at(0), at(1), "xyz"[axis], at(1.45));
    }
    return script;
  }

  const Solution& solution_;
  const Grid& grid_;
  bool is_flat_;
  double tallest_;
  double right_;  // of the last panel
  double views_bottom_;
  double view_size_;
  double width_;
  double height_;
  bool has_u_;  // not after `check`
};

}  // namespace

Sketch sketch(const Solution& solution) {
  return Picture(solution).sketch();
}

Drawing paint(const Sketch& sketch, const std::optional<ColourScale>& scale) {
  Drawing drawing{sketch.width, sketch.height, scale ? scale->script(sketch.bar_length) : ""};
  for (const Sketch::Part& part : sketch.parts) {
    drawing.script += part.script;
    std::string colours;
    for (const auto& [value, brightness] : part.pixels) {
      const Colour colour =
          brightness == 0
              ? Colour{255, 255, 255}
              : brightness * (scale ? (*scale)(value) : colour_of(static_cast<Surface>(value)));
      for (const double channel : colour) colours += static_cast<char>(std::lround(channel));
    }
    if (!colours.empty()) drawing.script += embed(colours);
  }
  return drawing;
}

Drawing draw(const Solution& solution) {
  const std::optional<Measures>& u = solution.summary.measures;
  return paint(sketch(solution), u ? std::optional(ColourScale(u->min, u->max)) : std::nullopt);
}

}  // namespace phifd
