#include "selection.hpp"

#include <fmt/format.h>

#include <set>

namespace phifd::image {
namespace {

constexpr std::size_t most_labels = 16;

struct Survey {
  double least = INFINITY;
  double most = -INFINITY;
  std::set<double> labels;  // stops growing just past `most_labels`

  explicit Survey(Source& source) {
    source.scan(
        {0, source.size[2]}, [&](const Node& first, int axis, std::span<const double> values) {
          for (Index i = 0; i < std::ssize(values); ++i) {
            const double value = values[i];
            if (i > 0 && value == values[i - 1]) continue;
            if (!std::isfinite(value)) {
              const Node at = shifted(first, axis, i);
              throw InputError(fmt::format("the voxel in column {}, row {}, page {} is not finite",
                                           at[0], at[1], at[2]));
            }
            least = std::min(least, value);
            most = std::max(most, value);
            if (labels.size() <= most_labels) labels.insert(value);
          }
        });
  }
};

std::array<double, 2> read_range(const Options& options) {
  if (options.has("label") && options.has("range"))
    throw InputError("give geometry.range or geometry.label, not both");
  if (options.has("label")) return {options.number("label"), options.number("label")};
  const std::vector<double> ends = options.numbers("range");
  if (ends.empty() || ends.size() > 2 || ends[0] > ends.back()) {
    throw InputError(
        "geometry.range is the lowest and the highest value in the domain, as in 0 89");
  }
  return {ends[0], ends.back()};
}

}  // namespace

Selection::Selection(const Options& options, Source& source) {
  const Survey survey(source);
  const std::string holds =
      fmt::format("its values run from {:g} to {:g}", survey.least, survey.most);
  const std::string wanted = options.text("mode");
  const bool is_selected = options.has("range") || options.has("label");
  unit_ = std::max({survey.most - survey.least, std::abs(survey.most) * 1e-9, 1e-300});
  if (wanted == "phi" ||
      (wanted == "auto" && !is_selected && !source.is_integer && survey.least < 0)) {
    if (is_selected)
      throw InputError(
          "with geometry.mode = phi the domain is where the values are negative; leave out the "
          "range");
    mode = Mode::phi;
    return;
  }
  if (!is_selected) {
    throw InputError(
        holds +
        ". Say which are the domain, with geometry.range = LOW HIGH or geometry.label = VALUE");
  }

  range_ = read_range(options);
  if (range_[0] > survey.most || range_[1] < survey.least) {
    throw InputError(fmt::format("the domain is empty: {}, and none lies from {:g} to {:g}", holds,
                                 range_[0], range_[1]));
  }
  const bool has_few_values = survey.labels.size() <= most_labels;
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

float Selection::stored(double value) const {
  if (mode == Mode::segmented) return value >= range_[0] && value <= range_[1] ? -1 : 1;
  return static_cast<float>((value - origin_) / unit_);
}

}  // namespace phifd::image
