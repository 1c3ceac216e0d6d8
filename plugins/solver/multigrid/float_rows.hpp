#pragma once

#include <phifd/linear_system.hpp>

namespace phifd::multigrid {

/// Compressed rows in single precision.
struct FloatRows {
  struct Entry {
    Unknown column;
    float value;
  };
  std::vector<Index> start{0};
  std::vector<Entry> entries;

  Index rows() const { return std::ssize(start) - 1; }
  std::span<const Entry> row(Index r) const {
    return {entries.data() + start[r], entries.data() + start[r + 1]};
  }
  void end_row() { start.push_back(std::ssize(entries)); }

  /// Row r times x.
  float dot(Index r, const float* x) const {
    float sum = 0;
    for (const Entry& entry : row(r)) sum += entry.value * x[entry.column];
    return sum;
  }
};

}  // namespace phifd::multigrid
