#pragma once

#include "algebra/prepared_solver.hpp"
#include "algebra/vectors.hpp"
#include "discretise/operator.hpp"
#include "measure/tolerances.hpp"
#include "phifd/field.hpp"
#include "phifd/problem.hpp"

/// The numbers of a summary. All ranks call these together, and all get the whole result.
namespace phifd {

/// Names, counts and volume.
void describe_setup(const Problem& problem, const Domain& domain, const Equation& equation,
                    const Operator& op, Team& team, Summary& summary);

/// Conditions that meet no boundary, and box faces that have none.
std::vector<std::string> check_surfaces(const Equation& equation, const Operator& op);

/// σ_max/σ_min of the rows as the strategy wrote them, or a warning if they are singular.
void measure_condition(const SolvableSystem& matrix, Team& team, Summary& summary);

/// One solve, as the measures see it.
struct Solved {
  const CutGeometry& geometry;
  const Equation& given;     ///< as the user stated it
  const Equation& equation;  ///< as the grid sees it
  const Operator& op;
  const Load& load;
  const Field& field;
  Team& team;
  const SolvableSystem& matrix = op.matrix;  ///< the one that was solved
  /// In time, ∫ capacity·∂u/∂t and the same of its size.
  std::array<double, 2> storing{};
};

/// On unanchored pieces the exact solution is shifted to zero mean, as the computed one is.
Errors measure_errors(const Solved& solved, const Function& exact);

/// Minimum, maximum and mean over the domain, its boundary included, and over each material.
void measure_values(const Solved& solved, const Summary& setup, Measures& measures);

/// `low` is what u has beyond double precision, if anything. They lack the grid's depth.
std::vector<std::pair<std::string, double>> measure_fluxes(const Solved& solved,
                                                           std::span<const double> low);
/// Those of a list by surface that are reported, under their names.
std::vector<std::pair<std::string, double>> by_name(const Solved& solved,
                                                    std::span<const double> by_surface);
/// The fluxes by surface, of any u.
std::vector<double> fluxes_of(const Operator& op, const Load& load, std::span<const double> u,
                              std::span<const double> low, Team& team);

/// What an error in a flux is small or large beside: the fluxes' sizes, and in case they cancel, a
/// part of what the poorest conductor would carry. In case u is constant, it is taken to vary by
/// at least `least_range` times its size.
double flux_scale(const Operator& op, const Load& load, std::span<const double> u, double constant,
                  double least_range, Team& team);

std::vector<Probe> measure_probes(const Field& field, const std::vector<Point>& points, Team& team);

/// The mean of k ∇u over the box, if a drop along periodic axes is all that drives u.
std::optional<Point> measure_mean_flux(const Solved& solved, std::span<const double> low);

/// Whether the equation is a drop between the two faces of one axis, and a piece joins them.
bool percolates(const Equation& equation, const Operator& op);

/// What flows under such a drop.
struct Drop {
  double flux;
  /// ∫ k |∇u|², which is flux·drop once the solve has converged, and whose error is the square of
  /// u's. Only a symmetric scheme has one.
  std::optional<double> energy;
};
Drop measure_drop(const Equation& equation, const Operator& op, const Load& load,
                  const Iterate& iterate, Team& team);

/// The conductivity comes from the energy, if that is given, and otherwise from the fluxes.
std::optional<Transport> measure_transport(const Solved& solved, const Measures& measures,
                                           std::optional<double> energy);

/// Of a problem's set-up alone.
double porosity_of(const Operator& op);

// A-posteriori checks: laws that the true solution obeys. Each gives a warning if this one does
// not.

/// The fluxes balance the sources. Also sets the summary's gross flux.
std::optional<std::string> check_flux_balance(const Solved& solved, Summary& summary);
/// u has no extreme beyond its boundary data and its `initial` values, unless sources drive it
/// there.
std::optional<std::string> check_maximum_principle(const Solved& solved, const Measures& measures,
                                                   const Extremes& initial = {});
/// The error against `exact` is within `tolerance::relative_error`.
std::optional<std::string> check_known_error(const Measures& measures);
/// An effective conductivity lies between the harmonic and the arithmetic mean of k.
std::optional<std::string> check_conductivity(const Solved& solved, const Measures& measures);

}  // namespace phifd
