#pragma once

#include "algebra/null_space.hpp"
#include "phifd/field.hpp"
#include "phifd/problem.hpp"

/// The numbers of a summary. All ranks call these together, and all get the whole result.
namespace phifd {

/// Names, counts and volume, and warnings of conditions that meet no boundary, or the reverse.
/// Also settles, across ranks, which surfaces are reached.
void describe_setup(const Problem& problem, const Domain& domain, Discretisation& discrete,
                    const Pieces& pieces, Team& team, Summary& summary);

/// σ_max/σ_min, or a warning if the matrix is singular.
void measure_condition(const LinearSystem& system, Team& team, Summary& summary);

/// On floating pieces the exact solution is shifted to zero mean, as the computed one is.
Errors measure_errors(const Field& field, const Function& exact, const NullSpace& null_space,
                      Team& team);

/// Minimum, maximum and mean over the domain, its boundary included.
void measure_values(const CutGeometry& geometry, const Field& field, const Equation& equation,
                    const Discretisation& discrete, double volume, Team& team, Measures& measures);

std::vector<std::pair<std::string, double>> measure_fluxes(const Field& field,
                                                           const Equation& equation,
                                                           const Discretisation& discrete,
                                                           Team& team);

/// Throws InputError for a probe outside the domain. Each rank checks its own.
void check_probes(const Domain& domain, const std::vector<Point>& points);
std::vector<Probe> measure_probes(const Field& field, const std::vector<Point>& points, Team& team);

std::optional<Transport> measure_transport(const Equation& equation, const Pieces& pieces,
                                           const Summary& summary, const Measures& measures);

/// Warns where the solution itself gives reason to distrust it: fluxes that do not balance the
/// sources, an additive constant that is barely fixed, a boundary layer thinner than a cell.
void check_a_posteriori(const Field& field, const Equation& equation,
                        const Discretisation& discrete, const Measures& measures, Team& team,
                        Summary& summary);

}  // namespace phifd
