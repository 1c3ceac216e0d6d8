#include "survey.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <phifd/equation.hpp>
#include <phifd/parallel.hpp>

namespace phifd::image {
namespace {

PHIFD_VECTORISED void widen_range(std::span<const double> values, double& least, double& most) {
  double low = least;
  double high = most;
#pragma omp simd reduction(min : low) reduction(max : high)
  for (std::size_t i = 0; i < values.size(); ++i) {
    low = values[i] < low ? values[i] : low;
    high = values[i] > high ? values[i] : high;
  }
  least = low;
  most = high;
}

PHIFD_VECTORISED Index count_equal(std::span<const double> values, double wanted) {
  Index count = 0;
  for (const double value : values) count += value == wanted ? 1 : 0;
  return count;
}

/// Returns false once there are more than `most` different values.
bool add_counts(std::span<const double> values, std::size_t most, std::map<double, Index>& counts) {
  Index left = std::ssize(values);
  const auto add = [&](double value, Index& count) {
    const Index own = count_equal(values, value);
    count += own;
    left -= own;
  };
  for (auto known = counts.begin(); known != counts.end() && left > 0; ++known)
    add(known->first, known->second);
  for (auto next = values.begin(); left > 0 && counts.size() <= most; ++next) {
    if (!counts.contains(*next)) add(*next, counts[*next]);
  }
  return counts.size() <= most;
}

/// Adds to the changes along a line, and to those that are steps. A slow ramp also has steps, of
/// one.
void count_steps(std::span<const double> v, bool is_integer, Index& changes, Index& steps) {
  for (std::size_t i = 1; i + 2 < v.size(); ++i) {
    if (v[i] == v[i + 1]) continue;
    ++changes;
    steps +=
        v[i - 1] == v[i] && v[i + 1] == v[i + 2] && std::abs(v[i + 1] - v[i]) > (is_integer ? 1 : 0)
            ? 1
            : 0;
  }
}

std::string list_values(const Survey& survey, const Source& source) {
  if (survey.counts.empty()) {
    return source.is_colour
               ? fmt::format("it has over {} colours", Survey::most_colours)
               : fmt::format("its values run from {:g} to {:g}", survey.least, survey.most);
  }
  const double voxels =
      static_cast<double>(source.size[0] * source.size[1]) * static_cast<double>(source.size[2]);
  const auto colour = [](double value) {
    return fmt::format("#{:06x}", static_cast<unsigned>(value));
  };
  std::vector<std::string> entries;
  for (const auto& [value, count] : survey.counts) {
    const bool is_listed = value >= 0 && value < static_cast<double>(source.palette.size());
    entries.push_back(
        fmt::format("{} ({}{:.3g}%)", source.is_colour ? colour(value) : fmt::format("{}", value),
                    is_listed ? colour(source.palette[static_cast<std::size_t>(value)]) + ", " : "",
                    100 * static_cast<double>(count) / voxels));
  }
  if (source.is_colour) return fmt::format("its colours are {}", fmt::join(entries, ", "));
  return fmt::format("its values, from {:g} to {:g}, are {}", survey.least, survey.most,
                     fmt::join(entries, ", "));
}

}  // namespace

Survey::Survey(Source& source) {
  constexpr Index sampled = 1 << 20;  // changes
  bool has_few = true;
  Index changes = 0;
  Index steps = 0;
  source.scan({0, source.size[2]}, [&](const Node& first, int axis,
                                       std::span<const double> values) {
    if (!source.is_integer && !all_finite(values)) {
      const auto bad =
          std::find_if(values.begin(), values.end(), [](double v) { return !std::isfinite(v); });
      const Node at = shifted(first, axis, bad - values.begin());
      throw InputError(
          fmt::format("the voxel in column {}, row {}, page {} is not finite; give such voxels a "
                      "value outside the domain's range",
                      at[0], at[1], at[2]));
    }
    widen_range(values, least, most);
    if (!has_few && changes < sampled) count_steps(values, source.is_integer, changes, steps);
    has_few = has_few && add_counts(values, source.is_colour ? most_colours : most_labels, counts);
  });
  if (!has_few) counts.clear();
  has_steps = 3 * steps > changes;
  constexpr double largest_exact = 0x1p53;
  if (source.is_integer && std::max(most, -least) >= largest_exact)
    throw InputError(
        "it has whole numbers of 2^53 or more, which cannot be told apart; number its labels from "
        "0");
  text = list_values(*this, source);
}

}  // namespace phifd::image
