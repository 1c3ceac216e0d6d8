#include "selection.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

namespace phifd::image {
namespace {

double read_label(const Options& options) {
  if (!has_colour_label(options)) return options.number("label");
  const std::string text = options.text("label");
  unsigned colour = 0;
  const char* end = text.data() + text.size();
  if (text.size() != 7 || std::from_chars(text.data() + 1, end, colour, 16).ptr != end)
    throw InputError("a colour has six digits, as in geometry.label = \"#ff0000\"");
  return colour;
}

std::array<double, 2> read_range(const Options& options) {
  if (options.has("label") && options.has("range"))
    throw InputError("give geometry.range or geometry.label, not both");
  if (options.has("label")) return {read_label(options), read_label(options)};
  const std::vector<double> ends = options.numbers("range");
  if (ends.empty() || ends.size() > 2 || ends[0] > ends.back()) {
    throw InputError(
        "geometry.range is the lowest and the highest value in the domain, as in 0 89");
  }
  return {ends[0], ends.back()};
}

/// Labels that were stored as reals, or scaled, are only near the numbers that they stand for.
void widen_to_labels(std::array<double, 2>& range, const Survey& survey) {
  double gap = survey.most - survey.least;
  for (auto a = survey.counts.begin(), b = a;
       a != survey.counts.end() && ++b != survey.counts.end(); ++a)
    gap = std::min(gap, b->first - a->first);
  for (const auto& [value, count] : survey.counts) {
    const double slack = std::max(1e-3 * gap, gap > 0 ? 0 : 1e-6 * std::abs(value));
    if (std::abs(value - range[0]) <= slack) range[0] = std::min(range[0], value);
    if (std::abs(value - range[1]) <= slack) range[1] = std::max(range[1], value);
  }
}

}  // namespace

bool has_colour_label(const Options& options) {
  return options.has("label") && options.text("label").starts_with('#');
}

Selection::Selection(const Options& options, const Source& source, const Survey& survey) {
  const std::string& holds = survey.text;
  const std::string wanted = options.text("mode");
  const bool has_selection = options.has("range") || options.has("label");
  unit_ = std::max({survey.most - survey.least, std::abs(survey.most) * 1e-9, 1e-300});
  if (wanted == "phi" ||
      (wanted == "auto" && !has_selection && !source.is_integer && survey.least < 0)) {
    if (has_selection)
      throw InputError(
          "with geometry.mode = phi the domain is where the values are negative; leave out the "
          "range");
    mode = Mode::phi;
    return;
  }
  if (!has_selection) {
    throw InputError(
        holds +
        ". Say which are the domain, with geometry.range = LOW HIGH or geometry.label = VALUE");
  }

  range_ = read_range(options);
  if (!source.is_integer) widen_to_labels(range_, survey);
  if (range_[0] > survey.most || range_[1] < survey.least) {
    throw InputError(fmt::format("the domain is empty: {}, and none is {}", holds,
                                 options.has("label")
                                     ? options.text("label")
                                     : fmt::format("from {:g} to {:g}", range_[0], range_[1])));
  }
  const bool has_few_values = !survey.counts.empty();
  takes_all = is_selected(survey.least) && is_selected(survey.most);
  takes_none = has_few_values &&
               survey.counts.lower_bound(range_[0]) == survey.counts.upper_bound(range_[1]);
  if (source.is_colour && (!has_few_values || wanted == "grey"))
    throw InputError(holds +
                     ", and colours are labels only if they are few. Choose one with "
                     "geometry.channel, or convert it to greys");
  if (wanted == "segmented" || (wanted == "auto" && (range_[0] == range_[1] || has_few_values))) {
    mode = Mode::segmented;
    return;
  }
  // Between whole grey values the boundary lies half way. An end that no voxel passes is no
  // boundary.
  const double low = source.is_integer ? std::ceil(range_[0]) - 0.5 : range_[0];
  const double high = source.is_integer ? std::floor(range_[1]) + 0.5 : range_[1];
  origin_ = survey.least;
  if (low > survey.least) lower_ = (low - origin_) / unit_;
  upper_ = high < survey.most ? (high - origin_) / unit_ : 4;
}

}  // namespace phifd::image
