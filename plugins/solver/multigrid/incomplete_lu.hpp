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
  std::span<const Entry> row(Index r) const { return {entries.data() + start[r], entries.data() + start[r + 1]}; }
  void end_row() { start.push_back(std::ssize(entries)); }
};

/// LU without pivoting that drops entries below `drop` times their row's largest.
class IncompleteLu {
 public:
  IncompleteLu() = default;
  IncompleteLu(const FloatRows& matrix, float drop);

  /// In place.
  void solve(std::span<float> x) const;
  Index nnz() const { return lower_.entries.size() + upper_.entries.size(); }

 private:
  FloatRows lower_;  // A ≈ (D + L)(I + U)
  FloatRows upper_;
  std::vector<float> inverse_pivot_;
};

}  // namespace phifd::multigrid
