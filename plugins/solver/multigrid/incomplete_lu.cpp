#include "incomplete_lu.hpp"

#include <algorithm>
#include <cmath>
#include "tune.hpp"

namespace phifd::multigrid {

IncompleteLu::IncompleteLu(const FloatRows& matrix, float drop) {
  const auto size = static_cast<Unknown>(matrix.rows());
  lower_.entries.reserve(matrix.entries.size());
  upper_.entries.reserve(matrix.entries.size());
  std::vector<float> value(size);
  std::vector<Unknown> seen_in(size, -1);
  std::vector<Unknown> pending;  // columns left of the diagonal, falling
  std::vector<Unknown> right;
  for (Unknown r = 0; r < size; ++r) {
    const auto add = [&](Unknown column, float amount) {
      if (seen_in[column] == r) {
        value[column] += amount;
        return;
      }
      seen_in[column] = r;
      value[column] = amount;
      if (column > r) right.push_back(column);
      if (column < r) {
        auto place = pending.insert(pending.end(), column);
        for (; place != pending.begin() && place[-1] < column; --place) std::iter_swap(place, place - 1);
      }
    };
    right.clear();
    add(r, 0);
    float largest = 0;
    for (auto entry = matrix.row(r).rbegin(); entry != matrix.row(r).rend(); ++entry) {
      add(entry->column, entry->value);
      largest = std::max(largest, std::abs(entry->value));
    }
    const float threshold = drop * largest;
    float dropped = 0;
    while (!pending.empty()) {
      const Unknown column = pending.back();
      pending.pop_back();
      const float factor = value[column];
      if (std::abs(factor) <= threshold) { dropped += factor; continue; }
      lower_.entries.push_back({column, factor});
      for (const FloatRows::Entry& entry : upper_.row(column)) add(entry.column, -factor * entry.value);
    }
    for (const Unknown column : right) if (std::abs(value[column]) <= threshold) dropped += value[column];
    // A pivot that happens to vanish is replaced; the Krylov method repairs a few such rows.
    float pivot = value[r] + TUNE("MILU", 0) * dropped;
    if (std::abs(pivot) < 1e-5F * largest) pivot = 1e-3F * largest;
    inverse_pivot_.push_back(largest > 0 ? 1 / pivot : 0);
    for (const Unknown column : right) {
      if (std::abs(value[column]) > threshold) upper_.entries.push_back({column, value[column] / pivot});
    }
    lower_.end_row();
    upper_.end_row();
  }
}

void IncompleteLu::solve(std::span<float> x) const {
  for (Index r = 0; r < lower_.rows(); ++r) {
    float sum = x[r];
    for (const FloatRows::Entry& entry : lower_.row(r)) sum -= entry.value * x[entry.column];
    x[r] = sum * inverse_pivot_[r];
  }
  for (Index r = upper_.rows() - 1; r >= 0; --r) {
    float sum = x[r];
    for (const FloatRows::Entry& entry : upper_.row(r)) sum -= entry.value * x[entry.column];
    x[r] = sum;
  }
}

}  // namespace phifd::multigrid
