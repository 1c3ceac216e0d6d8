#include "output/colours.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

namespace phifd {
namespace {

constexpr std::array<Colour, 5> palette{
    {{48, 32, 110}, {47, 95, 156}, {31, 154, 148}, {111, 200, 90}, {249, 228, 58}}};

}  // namespace

ColourScale::ColourScale(double min, double max) {
  // Rounded, so that the solver's noise does not decide where the tick marks are.
  const double span = max - min;
  const double unit = span > 0 ? std::pow(10, std::round(std::log10(span)) - 5) : 0;
  const auto rounded = [&](double u) { return unit > 0 ? std::round(u / unit) * unit : u; };
  low_ = rounded(min);
  high_ = rounded(max);
  // A field that is constant but for rounding must not show the rounding.
  const double size = std::max(std::abs(low_), std::abs(high_));
  const double margin = high_ - low_ > 1e-7 * size ? 0 : (size > 0 ? size / 2 : 1);
  low_ -= margin;
  high_ += margin;
}

Colour ColourScale::operator()(double u) const {
  if (std::isnan(u)) return colour_of(immersed_surface);
  const double place =
      std::clamp((u - low_) / (high_ - low_), 0.0, 1 - 1e-9) * (palette.size() - 1);
  const auto stop = static_cast<std::size_t>(place);
  return palette[stop] + (place - std::floor(place)) * (palette[stop + 1] - palette[stop]);
}

std::string ColourScale::script(double bar_length) const {
  constexpr double short_bar = 200;  // on which gnuplot's own ticks would overlap
  std::vector<std::string> stops;
  for (const Colour& colour : palette)
    stops.push_back(fmt::format("{} {}", stops.size(), quote_colour(colour)));
  return fmt::format(
      "set palette defined ({})\nset cbrange [{:.15e}:{:.15e}]\nset cblabel 'u' norotate offset "
      "1,0\n{}",
      fmt::join(stops, ", "), low_, high_,
      bar_length < short_bar
          ? fmt::format("set cbtics {:e}\n", tick_step(high_ - low_, bar_length, 0.2))
          : "");
}

double tick_step(double extent, double length, double most) {
  const double least = extent * std::min(70 / length, most);
  const double power = std::pow(10, std::floor(std::log10(least)));
  for (const double lead : {1, 2, 5}) {
    if (lead * power >= least) return lead * power;
  }
  return 10 * power;
}

Colour colour_of(Surface surface) {
  constexpr std::array<Colour, 6> of_box{{{190, 215, 240},
                                          {150, 180, 225},
                                          {200, 230, 190},
                                          {160, 205, 160},
                                          {240, 215, 180},
                                          {225, 185, 150}}};
  // Okabe and Ito's, which most colour-blind readers can tell apart.
  constexpr std::array<Colour, 7> of_patches{{{213, 94, 0},
                                              {0, 114, 178},
                                              {0, 158, 115},
                                              {204, 121, 167},
                                              {240, 228, 66},
                                              {86, 180, 233},
                                              {230, 159, 0}}};
  if (surface == immersed_surface) return {215, 215, 215};
  return surface < immersed_surface
             ? of_box[surface]
             : of_patches[(surface - immersed_surface - 1) % of_patches.size()];
}

std::string quote_colour(const Colour& colour) {
  return fmt::format("'#{:02x}{:02x}{:02x}'", std::lround(colour[0]), std::lround(colour[1]),
                     std::lround(colour[2]));
}

}  // namespace phifd
