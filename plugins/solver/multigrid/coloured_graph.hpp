#pragma once

#include "graph.hpp"
#include "pack.hpp"

namespace phifd::multigrid {

/// A graph laid out for relaxation, with its nodes in another order: by colours, within which none
/// are neighbours, and in slices of rows that are padded to one length. A slice's rows are summed
/// side by side, so that no loop waits for the row before or guesses where it ends.
class ColouredGraph {
 public:
  /// `place` gets each node's number here.
  ColouredGraph(const Graph& graph, std::vector<Unknown>& place);

  /// With the empty rows that fill each colour's last slice.
  Index size() const { return lanes * colour_start_.back(); }
  Index colours() const { return std::ssize(colour_start_) - 1; }
  /// The numbers of the nodes of some colours.
  Range nodes(Range colours) const {
    return {lanes * colour_start_[colours.begin], lanes * colour_start_[colours.end]};
  }

  /// Gauss-Seidel on one colour. `is_first` says that x is still zero.
  template <class Real>
  void relax(Index colour, bool is_first, const Real* b, Real* x) const {
    for_each_slice({colour, colour + 1}, [=, this](Index first, std::span<const Entry> entries) {
      std::array<Real, lanes> sum{};
      for (std::size_t e = 0; e < entries.size() && !is_first; e += lanes) {
        __builtin_prefetch(&entries[e] + read_ahead);
        for (Index l = 0; l < lanes; ++l) sum[l] += entries[e + l].value * x[entries[e + l].column];
      }
      for (Index l = 0; l < lanes; ++l)
        sum[l] = static_cast<Real>(inverse_[first + l] * (b[first + l] + sum[l]));
      std::copy(sum.begin(), sum.end(), x + first);
    });
  }

  /// y = A x on the rows of some colours.
  template <class Real>
  void multiply(Range colours, const Real* x, Real* y) const {
    for_each_slice(colours, [=, this](Index first, std::span<const Entry> entries) {
      const Real* own = x + first;
      std::array<Real, lanes> sum{};
      for (Index l = 0; l < lanes; ++l) sum[l] = diagonal_term_[first + l] * own[l];
      for (std::size_t e = 0; e < entries.size(); e += lanes) {
        __builtin_prefetch(&entries[e] + read_ahead);
        for (Index l = 0; l < lanes; ++l)
          sum[l] += entries[e + l].value * (own[l] - x[entries[e + l].column]);
      }
      std::copy(sum.begin(), sum.end(), y + first);
    });
  }

 private:
  using Entry = Graph::Entry;
  static constexpr Index read_ahead = 128;  // entries; the processor does not do so by itself

  /// Calls `visit(its first row, its entries)`; those come column by column.
  template <class Visit>
  void for_each_slice(Range colours, const Visit& visit) const {
    constexpr Index least_slices = 512;  // for a thread
    // Threads share each colour alike, and so keep to their own part of the domain.
    for (Index c = colours.begin; c < colours.end; ++c) {
      parallel_parts({colour_start_[c], colour_start_[c + 1]}, least_slices, [&](Range part) {
        const Visit own = visit;
        for (Index s = part.begin; s < part.end; ++s)
          own(lanes * s, {&entries_[slice_start_[s]], &entries_[slice_start_[s + 1]]});
      });
    }
  }

  std::vector<Index> colour_start_{0};  // among the slices
  std::vector<Index> slice_start_{0};   // among the entries
  Buffer<Entry> entries_;
  Buffer<float> diagonal_term_;
  Buffer<double> inverse_;  // of the diagonal, whose rounding would act as a reaction
};

}  // namespace phifd::multigrid
