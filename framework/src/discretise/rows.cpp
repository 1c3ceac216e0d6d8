#include "phifd/rows.hpp"

#include <algorithm>

#include "phifd/node_set.hpp"
#include "phifd/stencil.hpp"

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
  *this = {at, std::move(terms)};
}

Stencil standard_laplacian(const Grid& grid) {
  Stencil stencil{{Node{}, 0}};
  for (int side = 0; side < grid.sides(); ++side) {
    const double h = grid.spacing(side_axis(side));
    stencil.push_back({neighbour({}, side), -1 / (h * h)});
    stencil[0].weight += 1 / (h * h);
  }
  return stencil;
}

std::vector<Node> steps_of(const Stencil& stencil) {
  std::vector<Node> steps;
  steps.reserve(stencil.size());
  for (const StencilEntry& entry : stencil) steps.push_back(entry.step);
  return steps;
}

}  // namespace phifd
