// The Dirichlet φ-FD of Duprez, Lleras, Lozinski, Vigon and Vuillemot (arXiv 2410.08042).
#include <phifd/cut_geometry.hpp>
#include <phifd/plugin.hpp>
#include <phifd/row_sums.hpp>

namespace phifd {
namespace {

/// The unknowns are the inside nodes and their neighbours. Inside rows hold the equation, and each
/// cut edge adds two squares to the matrix: one that holds u − g to a multiple of φ, and one that
/// keeps u smooth.
class Penalized : public BoundaryStrategy {
 public:
  static std::vector<Option> options() {
    return {
        {.name = "variant",
         .type = Option::Type::choice,
         .fallback = "1",
         .help = "u - g is phi times a constant (1), or a linear function (2), along a cut edge",
         .choices = {"1", "2"}},
        {"gamma", Option::Type::number, "",
         "the weight of that; by default 1 for variant 1 in 2D, and otherwise 10", 1e-12},
        {"sigma", Option::Type::number, "0.01", "the weight of the stabilisation", 0}};
  }

  explicit Penalized(const Options& options)
      : is_second_variant_(options.text("variant") == "2"), sigma_(options.number("sigma")) {
    if (options.has("gamma")) gamma_ = options.number("gamma");
  }

  StrategyProfile profile(const Grid& /*grid*/, const Equation& /*equation*/) const override {
    return {.accepts = {.conditions = {ConditionType::dirichlet}},
            .supplies = {.data_terms = true}};
  }

  void assemble(const Domain& domain, const Equation& equation, Range slab,
                Rows& rows) const override {
    constexpr Index reach = 2;  // from an inside end to the furthest row that its edge adds to
    const Grid& grid = domain.grid();
    std::vector<Crossing> crossings = domain.crossings(slab.grown(reach).within(grid.layers()));
    const std::vector<Site> on_edges = sites_of(domain, equation, crossings);
    std::vector<std::vector<Term>> penalties;
    std::vector<Site> sites;  // g is extended to the nodes of each penalty
    for (std::size_t e = 0; e < crossings.size(); ++e) {
      for (const Term& term : penalties.emplace_back(penalty(domain, crossings[e])))
        sites.push_back({grid.position(term.node), on_edges[e].normal, on_edges[e].surface});
    }
    const std::vector<Condition> conditions = equation.conditions_at(grid, sites);

    RowSums sums(domain, equation, slab, rows);
    std::vector<Node> inside;
    const auto add_square = [&](double factor, const std::vector<Term>& form,
                                std::span<const DataValue> g) {
      for (const Term& own : form) {
        if (domain.is_inside(own.node)) inside.push_back(own.node);
        if (domain.is_inside(own.node) && equation.is_dirichlet(grid, own.node)) continue;
        Row& row = sums[own.node];
        for (const Term& term : form) row.add(term.node, factor * own.weight * term.weight);
        for (std::size_t t = 0; t < g.size(); ++t)
          row.add_data(g[t], factor * own.weight * form[t].weight);
      }
    };
    const double gamma = gamma_.value_or(grid.dimension() == 2 && !is_second_variant_ ? 1 : 10);
    for (std::size_t e = 0, next = 0; e < crossings.size(); ++e) {
      const double scale =
          conditions[next].k / std::pow(grid.spacing(side_axis(crossings[e].side)), 2);
      std::vector<DataValue> g;
      for (; g.size() < penalties[e].size(); ++next)
        g.push_back(rows.sample_g(sites[next], conditions[next].g));
      add_square(gamma * scale, penalties[e], g);
      add_square(sigma_ * scale, stabilisation(domain, crossings[e]), {});
    }
    sums.add_interior(std::move(inside));
    sums.finish();
  }

 private:
  /// Of unit length. It vanishes on φ, and in the second variant on φ times any linear function.
  std::vector<Term> penalty(const Domain& domain, const Crossing& edge) const {
    const Node& i = edge.node;
    const Node o = neighbour(i, edge.side);
    const Node b = neighbour(i, edge.side ^ 1);
    // Only their ratios count, and their products must not underflow.
    const double size = domain.phi(o) - domain.phi(i);
    const auto phi = [&](const Node& node) { return domain.phi(node) / size; };
    std::vector<Term> form{{i, phi(o)}, {o, -phi(i)}};
    if (is_second_variant_ && domain.grid().contains(b) && phi(b) != 0)
      form = {{i, 2 * phi(b) * phi(o)}, {o, -phi(i) * phi(b)}, {b, -phi(i) * phi(o)}};
    double length = 0;
    for (const Term& term : form) length = std::hypot(length, term.weight);
    for (Term& term : form) term.weight /= length;
    return form;
  }

  /// A second difference, once a node and axis, or in the second variant a third one.
  std::vector<Term> stabilisation(const Domain& domain, const Crossing& edge) const {
    const Node& i = edge.node;
    const Node o = neighbour(i, edge.side);
    const Node b = neighbour(i, edge.side ^ 1);
    const Node bb = neighbour(b, edge.side ^ 1);
    if (is_second_variant_) {
      if (!domain.is_inside(b) || !domain.is_inside(bb)) return {};
      return {{o, 1}, {i, -3}, {b, 3}, {bb, -1}};
    }
    if (!domain.grid().contains(b) || (!domain.is_inside(b) && side_sign(edge.side) > 0)) return {};
    return {{b, -1}, {i, 2}, {o, -1}};
  }

  bool is_second_variant_;
  double sigma_;
  std::optional<double> gamma_;
};

}  // namespace
}  // namespace phifd

PHIFD_PLUGIN(phifd::Penalized, "penalized",
             "the phi-FD for Dirichlet data, by penalties on the cut edges")
