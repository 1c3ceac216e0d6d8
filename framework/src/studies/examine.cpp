#include "studies/examine.hpp"

#include <algorithm>

#include "geometry/diagnose.hpp"
#include "studies/choose_strategy.hpp"
#include "studies/partition.hpp"
#include "subgrid/resolve.hpp"

namespace phifd {

Examined examine(const Problem& problem, Team& team, std::optional<Range> owned) {
  CutGeometry geometry(sample_domain(problem, team, owned), problem.equation);
  for (const Point& probe : problem.probes)
    geometry.domain().require_within(probe, "output.probes");
  std::vector<Finding> findings = diagnose(geometry, smoothness_limits(problem), team);
  Resolved coefficients = resolve_coefficients(geometry, problem.equation, team);
  Resolved data = resolve_data(geometry, coefficients.equation, team);

  for (const Resolved* resolved : {&coefficients, &data})
    findings.insert(findings.end(), resolved->findings.begin(), resolved->findings.end());
  std::stable_sort(findings.begin(), findings.end(),
                   [](const Finding& a, const Finding& b) { return a.kind < b.kind; });
  return {std::move(geometry), std::move(coefficients.equation), std::move(data.equation),
          std::move(findings)};
}

}  // namespace phifd
