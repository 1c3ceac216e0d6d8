#include "compare/statistics.hpp"

#include <algorithm>
#include <cmath>

#include "phifd/text.hpp"

namespace phifd {
namespace {

/// A run that succeeded.
struct Success {
  ComparedRun* run;
  double h;
  std::optional<double> cut;
};

/// The least-squares slope of log y against log x.
std::optional<double> log_slope(const std::vector<std::array<double, 2>>& points) {
  std::array<double, 2> mean{};
  for (const auto& point : points) {
    for (int i = 0; i < 2; ++i) mean[i] += std::log(point[i]) / static_cast<double>(points.size());
  }
  double covariance = 0;
  double variance = 0;
  for (const auto& [x, y] : points) {
    covariance += (std::log(x) - mean[0]) * (std::log(y) - mean[1]);
    variance += (std::log(x) - mean[0]) * (std::log(x) - mean[0]);
  }
  return variance > 1e-12 && std::isfinite(covariance) ? std::optional(covariance / variance)
                                                       : std::nullopt;
}

/// Relative to `b`, in the 2-norm or the maximum norm.
double distance(const std::vector<double>& a, const std::vector<double>& b, bool maximum) {
  double difference = 0;
  double size = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    difference =
        maximum ? std::max(difference, std::abs(a[i] - b[i])) : std::hypot(difference, a[i] - b[i]);
    size = maximum ? std::max(size, std::abs(b[i])) : std::hypot(size, b[i]);
  }
  return size > 0 ? difference / size : difference;
}

/// The p with (h₀ᵖ − h₁ᵖ)/(h₁ᵖ − h₂ᵖ) = ratio, for falling h.
double richardson_order(double h0, double h1, double h2, double ratio) {
  double low = 0.1;
  double high = 10;
  for (int pass = 0; pass < 50; ++pass) {
    const double p = (low + high) / 2;
    ((std::pow(h0 / h1, p) - 1) / (1 - std::pow(h2 / h1, p)) < ratio ? low : high) = p;
  }
  return low;
}

/// If the error is C hᵖ, the change between two grids gives C, and three grids give p. Grids of
/// nearly one size differ by noise alone, so each must be well coarser than the last. With only two
/// such grids, second order is assumed. Returns whether p was measured.
bool estimate_errors(std::vector<Success> rows, int quantity) {
  constexpr double least_ratio = 1.4;
  std::sort(rows.begin(), rows.end(), [](const Success& a, const Success& b) { return a.h < b.h; });
  std::vector<Success> apart{rows[0]};  // from the finest
  for (const Success& row : rows) {
    if (row.h >= least_ratio * apart.back().h) apart.push_back(row);
  }
  if (apart.size() < 2) return false;
  const auto change = [&](const Success& coarse, const Success& fine) {
    return distance(coarse.run->samples, fine.run->samples, quantity != 0);
  };
  const double p = apart.size() < 3
                       ? 2
                       : richardson_order(apart[2].h, apart[1].h, apart[0].h,
                                          change(apart[2], apart[1]) / change(apart[1], apart[0]));
  for (const Success& row : rows) {
    const Success& coarse = row.h > apart[1].h ? row : apart[1];
    row.run->quantities[quantity] = change(coarse, apart[0]) / (std::pow(coarse.h / row.h, p) -
                                                                std::pow(apart[0].h / row.h, p));
  }
  return apart.size() > 2;
}

void fit(const std::vector<Success>& rows, int quantity, bool orders, Series& series) {
  std::vector<std::array<double, 2>> by_h;
  std::vector<std::array<double, 2>> by_cut;
  for (const Success& row : rows) {
    const double value = row.run->quantities[quantity].value_or(0);
    if (value <= 0) continue;
    if (orders && !by_h.empty())
      row.run->order[quantity] = log_slope({by_h.back(), {row.h, value}});
    by_h.push_back({row.h, value});
    if (row.cut) by_cut.push_back({*row.cut, value});
  }
  if (by_h.empty()) return;
  const auto [least, most] = std::minmax_element(
      by_h.begin(), by_h.end(), [](const auto& a, const auto& b) { return a[1] < b[1]; });
  series.spread[quantity] = (*most)[1] / (*least)[1];
  series.slope[quantity] = log_slope(by_cut);
  if (orders) series.order[quantity] = log_slope(by_h);
}

}  // namespace

Refinement refinement_of(const Comparison& comparison) {
  const std::string key = lower_case(comparison.variations[0].setting.key);
  if (key == "time.step") return Refinement::time_step;
  return key == "grid.n" ? Refinement::grid : Refinement::none;
}

double step_of(const Summary& summary, Refinement refinement) {
  if (refinement == Refinement::time_step && summary.time && summary.time->step)
    return *summary.time->step;
  return summary.grid.max_spacing();
}

void update_statistics(Series& series, Refinement refinement) {
  std::vector<Success> rows;
  for (ComparedRun& run : series.runs) {
    if (!run.summary || !run.summary->measures) continue;
    rows.push_back({&run, step_of(*run.summary, refinement), run.summary->smallest_cut});
    run.quantities = {};
    if (const std::optional<Errors>& error = run.summary->measures->error;
        error && run.samples.empty())
      run.quantities = {error->l2, error->h1, error->linf};
    run.quantities[condition_quantity] = run.summary->condition;
    series.estimated = series.estimated || !run.samples.empty();
  }
  bool is_measured = !series.estimated;
  if (series.estimated) {
    for (const int quantity : {0, 2}) is_measured = estimate_errors(rows, quantity);
  }
  for (int quantity = 0; quantity < std::ssize(quantity_names); ++quantity) {
    // Two grids would only give back the order that the estimate assumed.
    const bool is_assumed = !is_measured && quantity != condition_quantity;
    fit(rows, quantity, refinement != Refinement::none && !is_assumed, series);
  }
}

}  // namespace phifd
