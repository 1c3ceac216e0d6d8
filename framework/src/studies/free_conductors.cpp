#include "studies/free_conductors.hpp"

#include <numeric>

#include "base/collective.hpp"
#include "phifd/disjoint_sets.hpp"
#include "studies/tolerances.hpp"

namespace phifd {

std::vector<bool> find_free_conductors(const LinearSystem& system, std::span<const Load> loads,
                                       Team& team) {
  const Pieces pieces = label_pieces(system, team);
  const Index conductors = std::ssize(loads);
  const Index count = std::ssize(pieces.all);
  // By piece: whether each conductor touches it, and then whether anything else anchors it.
  std::vector<double> facts((conductors + 1) * count);
  for_each_span(system, [&](const RowSpan& span) {
    for (Index i = span.rows.begin; i < span.rows.end; ++i) {
      double* own = &facts[(conductors + 1) * pieces.label[i]];
      const double row_sum = span.sum[i - span.rows.begin];
      double held = 0;
      for (Index c = 0; c < conductors; ++c) {
        own[c] += loads[c].rhs[i] != 0 ? 1 : 0;
        held += loads[c].rhs[i];
      }
      // A fitted row's weights cancel, so its sum has the rounding of a whole row.
      const double size = held != 0 ? std::abs(held) + system.magnitude : 0;
      own[conductors] += std::abs(row_sum - held) > tolerance::held_by_conductors * size ? 1 : 0;
    }
  });
  facts = sum(team, std::move(facts));

  // The ground is the first member, and the conductors and the pieces follow.
  std::vector<Index> parent(1 + conductors + count);
  std::iota(parent.begin(), parent.end(), 0);
  DisjointSets<Index> groups(parent);
  for (Index piece = 0; piece < count; ++piece) {
    for (Index c = 0; c <= conductors; ++c) {
      if (facts[(conductors + 1) * piece + c] > 0)
        groups.join(c < conductors ? 1 + c : 0, 1 + conductors + piece);
    }
  }
  std::vector<bool> is_free(conductors);
  for (Index c = conductors - 1; c >= 0; --c) {
    is_free[c] = groups.root(1 + c) != 0;
    groups.join(0, 1 + c);
  }
  return is_free;
}

}  // namespace phifd
