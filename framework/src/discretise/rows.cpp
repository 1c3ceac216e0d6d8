#include "phifd/rows.hpp"

#include <algorithm>
#include <tuple>

namespace phifd {

void Row::merge_terms() {
  const auto before = [](const Term& a, const Term& b) {
    return std::tie(a.node[2], a.node[1], a.node[0]) < std::tie(b.node[2], b.node[1], b.node[0]);
  };
  if (!std::is_sorted(terms.begin(), terms.end(), before))
    std::sort(terms.begin(), terms.end(), before);
  std::size_t kept = 0;
  for (const Term& term : terms) {
    if (kept > 0 && terms[kept - 1].node == term.node) {
      terms[kept - 1].weight += term.weight;
    } else {
      terms[kept++] = term;
    }
  }
  terms.resize(kept);
}

void Row::restart(const Node& at) {
  terms.clear();
  data.clear();
  node = at;
  rhs = source = volume = 0;
  resistors.reset();
  sum.reset();
  has_unsampled_data = false;
}

void Row::scale(double factor) {
  for (Term& term : terms) term.weight *= factor;
  for (DataTerm& term : data) term.weight *= factor;
  rhs *= factor;
  source *= factor;
  if (sum) *sum *= factor;
}

}  // namespace phifd
