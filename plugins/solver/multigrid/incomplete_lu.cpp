#include "incomplete_lu.hpp"

#include <algorithm>
#include <cmath>
#include <phifd/buffer.hpp>

namespace phifd::multigrid {
namespace {

/// The row under elimination, spread out over a dense array.
class WorkRow {
 public:
  explicit WorkRow(Index size) : slots_(size), left_(size), right_(size) {}

  void start(Unknown row) {
    row_ = row;
    rights_ = 0;
    slots_[row] = {row, 0};
  }

  [[gnu::always_inline]] void add(Unknown column, float amount) {
    Slot& slot = slots_[column];
    if (slot.row == row_) {
      slot.value += amount;
      return;
    }
    slot = {row_, amount};
    if (column > row_) {
      right_[rights_++] = column;
      return;
    }
    Index place = lefts_++;
    for (; place > 0 && left_[place - 1] < column; --place) left_[place] = left_[place - 1];
    left_[place] = column;
  }

  float operator[](Unknown column) const { return slots_[column].value; }
  bool has_left() const { return lefts_ > 0; }
  Unknown take_leftmost() { return left_[--lefts_]; }
  std::span<const Unknown> right() const { return std::span(right_).first(rights_); }

 private:
  struct Slot {
    Unknown row = -1;  // whose value this is
    float value = 0;
  };
  std::vector<Slot> slots_;
  std::vector<Unknown> left_;  // falling
  std::vector<Unknown> right_;
  Index lefts_ = 0;
  Index rights_ = 0;
  Unknown row_ = 0;
};

}  // namespace

IncompleteLu::IncompleteLu(const FloatRows& rows, std::span<const Unknown> columns, float drop) {
  const auto [low, high] = std::minmax_element(columns.begin(), columns.end());
  const Range covered{*low, *high + 1};
  Buffer<Unknown> number(covered.size());  // plus one
  for (Unknown i = 0; i < std::ssize(columns); ++i) number[columns[i] - covered.begin] = i + 1;

  reserve_to_fill(lower_.entries, rows.entries.size());
  reserve_to_fill(upper_.entries, rows.entries.size());
  WorkRow work(rows.rows());
  for (Unknown r = 0; r < rows.rows(); ++r) {
    work.start(r);
    float largest = 0;
    for (auto entry = rows.row(r).rbegin(); entry != rows.row(r).rend(); ++entry) {
      const Unknown column =
          covered.contains(entry->column) ? number[entry->column - covered.begin] - 1 : -1;
      if (column >= 0) work.add(column, entry->value);
      largest = std::max(largest, std::abs(entry->value));
    }
    const float threshold = drop * largest;
    while (work.has_left()) {
      const Unknown column = work.take_leftmost();
      const float factor = work[column];
      if (std::abs(factor) <= threshold) continue;
      lower_.entries.push_back({column, factor});
      for (const auto& [other, value] : upper_.row(column)) work.add(other, -factor * value);
    }
    // A pivot that happens to vanish is replaced; the Krylov method repairs a few such rows.
    const float pivot = std::abs(work[r]) >= 1e-5F * largest ? work[r] : 1e-3F * largest;
    inverse_pivot_.push_back(largest > 0 ? 1 / pivot : 0);
    for (const Unknown column : work.right()) {
      if (std::abs(work[column]) > threshold)
        upper_.entries.push_back({column, work[column] * inverse_pivot_[r]});
    }
    lower_.end_row();
    upper_.end_row();
  }
}

void IncompleteLu::solve(std::span<float> x) const {
  for (Index r = 0; r < lower_.rows(); ++r)
    x[r] = (x[r] - lower_.dot(r, x.data())) * inverse_pivot_[r];
  for (Index r = upper_.rows() - 1; r >= 0; --r) x[r] -= upper_.dot(r, x.data());
}

}  // namespace phifd::multigrid
