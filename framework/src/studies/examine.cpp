#include "studies/examine.hpp"

#include <algorithm>

#include "discretise/traits.hpp"
#include "geometry/diagnose.hpp"
#include "geometry/named_faces.hpp"
#include "studies/choose_strategy.hpp"
#include "studies/partition.hpp"
#include "subgrid/resolve.hpp"

namespace phifd {

Examined examine(const Problem& problem, Team& team, std::optional<Range> owned) {
  const Domain domain = sample_domain(problem, team, owned);
  const Equation equation = with_named_faces(problem.equation, domain);
  CutGeometry geometry(domain, equation);
  for (const Point& probe : problem.probes)
    geometry.domain().require_within(probe, "output.probes");
  const Named<BoundaryStrategy>& at_corners =
      problem.rough_strategy.object ? problem.rough_strategy : problem.strategy;
  std::vector<Finding> findings =
      diagnose(geometry, equation, smoothness_limits(problem),
               traits_of(at_corners, problem.grid, equation).sees_between_nodes, team);
  Resolved coefficients = resolve_coefficients(geometry, equation, team);
  Resolved data = resolve_data(geometry, coefficients.equation, team);

  for (const Resolved* resolved : {&coefficients, &data})
    findings.insert(findings.end(), resolved->findings.begin(), resolved->findings.end());
  std::stable_sort(findings.begin(), findings.end(),
                   [](const Finding& a, const Finding& b) { return a.kind < b.kind; });
  return {std::move(geometry), std::move(coefficients.equation), std::move(data.equation),
          std::move(findings)};
}

}  // namespace phifd
