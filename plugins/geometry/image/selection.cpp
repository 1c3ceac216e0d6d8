#include "selection.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <phifd/text.hpp>

namespace phifd::image {
namespace {

using Ends = Selection::Ends;

std::vector<double> read_labels(const Options& options) {
  if (!has_colour_label(options)) return options.numbers("label");
  std::vector<double> colours;
  for (const std::string& text : split(options.text("label"), " ,")) {
    unsigned colour = 0;
    const char* end = text.data() + text.size();
    if (text.size() != 7 || std::from_chars(text.data() + 1, end, colour, 16).ptr != end)
      throw InputError("a colour has six digits, as in geometry.label = \"#ff0000\"");
    colours.push_back(colour);
  }
  return colours;
}

std::vector<Ends> read_ranges(const Options& options) {
  if (options.has("label") && options.has("range"))
    throw InputError("give geometry.range or geometry.label, not both");
  std::vector<Ends> ranges;
  std::vector<double> ends = options.has("label") ? read_labels(options) : options.numbers("range");
  const std::size_t step = options.has("label") || ends.size() == 1 ? 1 : 2;
  for (std::size_t i = 0; i + step <= ends.size() && ends[i] <= ends[i + step - 1]; i += step)
    ranges.push_back({ends[i], ends[i + step - 1]});
  if (ends.empty() || ranges.size() * step != ends.size()) {
    throw InputError(
        "geometry.range is the lowest and the highest value in the domain, as in 0 89");
  }
  std::sort(ranges.begin(), ranges.end());
  return ranges;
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

  ranges_ = read_ranges(options);
  is_list = ranges_.size() > 1;
  const bool has_few_values = !survey.counts.empty();
  bool is_labels = true;
  takes_none = has_few_values;
  for (Ends& range : ranges_) {
    if (!source.is_integer) widen_to_labels(range, survey);
    if (range[0] > survey.most || range[1] < survey.least) {
      throw InputError(fmt::format("{}: {}, and none is {}",
                                   is_list ? "a selection is empty" : "the domain is empty", holds,
                                   has_colour_label(options) || (options.has("label") && !is_list)
                                       ? options.text("label")
                                       : fmt::format("from {:g} to {:g}", range[0], range[1])));
    }
    is_labels = is_labels && range[0] == range[1];
    takes_all = takes_all || (range[0] <= survey.least && range[1] >= survey.most);
    takes_none =
        takes_none && survey.counts.lower_bound(range[0]) == survey.counts.upper_bound(range[1]);
  }
  if (source.is_colour && (!has_few_values || wanted == "grey"))
    throw InputError(holds +
                     ", and colours are labels only if they are few. Choose one with "
                     "geometry.channel, or convert it to greys");
  if (wanted == "segmented" || (wanted == "auto" && (is_labels || has_few_values))) {
    mode = Mode::segmented;
    return;
  }
  set_thresholds(source.is_integer, survey);
}

/// Between whole grey values the boundary lies half way. An end that no voxel passes is no
/// boundary, and nor is one that the next range goes on from.
void Selection::set_thresholds(bool is_integer, const Survey& survey) {
  origin_ = survey.least;
  stored_ranges_.clear();
  for (const Ends& range : ranges_) {
    const double low = is_integer ? std::ceil(range[0]) - 0.5 : range[0];
    const double high = is_integer ? std::floor(range[1]) + 0.5 : range[1];
    const Ends own{low > survey.least ? (low - origin_) / unit_ : -INFINITY,
                   high < survey.most ? (high - origin_) / unit_ : 4};
    if (stored_ranges_.empty() || own[0] > stored_ranges_.back()[1]) stored_ranges_.push_back(own);
    stored_ranges_.back()[1] = std::max(stored_ranges_.back()[1], own[1]);
  }
}

}  // namespace phifd::image
