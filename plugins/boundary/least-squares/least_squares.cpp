#include <phifd/plugin.hpp>

#include "fitted_rows.hpp"
#include "square_root_rows.hpp"

namespace phifd {
namespace {

/// The compact scheme of fourth order, on 9 or 19 points and for any spacings:
/// Δ_h + Σ_{a<b} (h_a² + h_b²)/12 δ_a² δ_b², with c u and f averaged by 1 + Σ h_a²/12 δ_a².
InteriorScheme compact_scheme(const Grid& grid) {
  InteriorScheme scheme{standard_laplacian(grid), {{Node{}, 1}}};
  for (int side = 0; side < grid.sides(); ++side) {
    scheme.mass.push_back({neighbour({}, side), 1.0 / 12});
    scheme.mass[0].weight -= 1.0 / 12;
    for (int other = 2 * side_axis(side) + 2; other < grid.sides(); ++other) {
      const double weight = (std::pow(grid.spacing(side_axis(side)), -2) +
                             std::pow(grid.spacing(side_axis(other)), -2)) /
                            12;
      scheme.diffusion.push_back({neighbour(neighbour({}, side), other), -weight});
      scheme.diffusion[1 + side].weight += weight;
      scheme.diffusion[1 + other].weight += weight;
      scheme.diffusion[0].weight -= weight;
    }
  }
  return scheme;
}

/// Takes the values that a stencil lacks from a local polynomial; see docs/strategies.md.
class LeastSquares : public BoundaryStrategy {
 public:
  static std::vector<Option> options() {
    return {{.name = "order",
             .type = Option::Type::choice,
             .fallback = "4",
             .help = "the order of accuracy",
             .choices = {"2", "4"}}};
  }

  explicit LeastSquares(const Options& options) : order_(options.text("order") == "2" ? 2 : 4) {}

  StrategyProfile profile(const Grid& grid, const Equation& equation) const override {
    StrategyProfile own{
        .accepts = {.conditions = {ConditionType::neumann, ConditionType::robin,
                                   ConditionType::dirichlet},
                    .capabilities = {Capability::periodic, Capability::axisymmetric,
                                     Capability::face_patches},
                    .reasons = {{Capability::time,
                                 "its fits use the equation, which gives many shapes modes that "
                                 "grow without bound"}},
                    .corners = true},
        .scheme = {.order = equation.has_rough_k || grid.is_axisymmetric() ? 2 : order_,
                   .sharp_interfaces = true},
        .supplies = {.data_terms = true},
        .reports = {.marks = {lowered_mark}}};
    if (own.scheme.order == 4) own.scheme.interior = compact_scheme(grid);
    if (own.scheme.order < order_) {
      own.reports.warnings.push_back(
          std::string("least-squares is of order 2 here, not 4, because ") +
          (equation.has_rough_k ? "k is not smooth" : "the grid is axisymmetric") +
          "; boundary.order = 2 says so without this warning");
    }
    return own;
  }

  void assemble(const Domain& domain, const Equation& equation, Range slab,
                Rows& rows) const override {
    const StrategyProfile::Scheme own = profile(domain.grid(), equation).scheme;
    const InteriorScheme standard{standard_laplacian(domain.grid()), {{Node{}, 1}}};
    write_fitted_rows(domain, equation, own.interior.value_or(standard), own.order, slab, rows);
  }

  std::unique_ptr<InteriorRows> interior_rows(const Domain& domain, const Equation& equation,
                                              const InteriorScheme& scheme,
                                              const NodeSet& nodes) const override {
    return std::make_unique<SquareRootRows>(domain, equation, scheme, nodes);
  }

 private:
  int order_;
};

}  // namespace
}  // namespace phifd

PHIFD_PLUGIN(phifd::LeastSquares, "least-squares",
             "fourth order by local polynomial fits; copes with corners")
