#include "compare/contract.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/call_plugin.hpp"
#include "studies/examine.hpp"

namespace phifd {
namespace {

class RowRecorder : public Rows {
 public:
  RowRecorder(const Problem& problem, const Examined& examined, Index thickness)
      : grid_(examined.geometry.grid()) {
    const Range layers = grid_.layers();
    for (Index first = layers.begin; first < layers.end; first += thickness) {
      slab_ = Range{first, first + thickness}.within(layers);
      call_plugin(problem.strategy.name, [&] {
        problem.strategy.object->assemble(examined.geometry.domain(), examined.equation, slab_,
                                          *this);
      });
    }
  }

  std::map<Node, Row> rows;
  std::optional<std::string> breach;

  std::string place(const Node& node) const {
    return "the row at " + grid_.describe(grid_.position(node));
  }

 private:
  void write(Row& row) override {
    const int across = grid_.layer_axis();
    row.merge_terms();
    Row kept = row;
    std::erase_if(kept.terms, [](const Term& term) { return term.weight == 0; });
    const auto is_far = [&](const Term& term) {
      return !grid_.contains(term.node) ||
             std::abs(term.node[across] - row.node[across]) > Domain::halo;
    };
    if (std::ranges::any_of(kept.terms, is_far))
      breach = place(row.node) + " has a term beyond the halo or the box";
    if (!rows.emplace(row.node, std::move(kept)).second)
      breach = place(row.node) + " is written twice";
    if (!slab_.contains(row.node[across])) breach = place(row.node) + " lies outside its slab";
  }
  void mark(const Node& /*node*/, const std::string& /*name*/) override {}
  void add_flux(Surface /*surface*/, double /*constant*/,
                std::span<const Term> /*terms*/) override {}
  void add_known_volume(double /*volume*/, double /*u*/) override {}

  const Grid& grid_;
  Range slab_;
};

bool are_alike(const Row& a, const Row& b) {
  constexpr double rounding = 1e-10;
  std::map<Node, double> apart;
  double size = 0;
  for (const Term& term : a.terms) {
    apart[term.node] += term.weight;
    size = std::max(size, std::abs(term.weight));
  }
  for (const Term& term : b.terms) apart[term.node] -= term.weight;
  return std::abs(a.rhs - b.rhs) <= rounding * (std::abs(a.rhs) + size) &&
         std::ranges::all_of(
             apart, [&](const auto& term) { return std::abs(term.second) <= rounding * size; });
}

}  // namespace

std::optional<std::string> find_breach(const Problem& problem) {
  Team alone;
  const Examined examined = examine(problem, cut(problem, alone), alone);
  const RowRecorder whole(problem, examined, examined.geometry.grid().layers().size());
  if (whole.breach) return whole.breach;
  for (const Index thickness : {1, 5}) {
    const RowRecorder sliced(problem, examined, thickness);
    if (sliced.breach) return sliced.breach;
    for (const auto& [one, other] : {std::pair(&whole, &sliced), std::pair(&sliced, &whole)}) {
      for (const auto& [node, row] : one->rows) {
        const auto twin = other->rows.find(node);
        if (twin == other->rows.end() || !are_alike(row, twin->second))
          return fmt::format("{} changes when the slabs are {} layer(s) thick", whole.place(node),
                             thickness);
      }
    }
  }
  return std::nullopt;
}

}  // namespace phifd
