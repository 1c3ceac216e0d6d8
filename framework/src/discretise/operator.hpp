#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "algebra/solvable_system.hpp"
#include "discretise/data_map.hpp"
#include "discretise/interior_load.hpp"
#include "phifd/boundary_strategy.hpp"
#include "phifd/cut_geometry.hpp"

namespace phifd {

/// weight·(u at `to` − u at `from`). In a good conductor only the difference has any digits left.
template <class Number>
struct FluxTerm {
  Number to;
  Number from;  ///< −1 for none
  double weight;
};

/// A part of an unknown's cell whose balance a flux holds, and so also the heat that it stores.
template <class Number>
struct BalancedVolume {
  Number of;
  double volume;
};

/// A cell that has no unknown, since the condition at `site` gives u there.
struct EliminatedCell {
  Node node;
  double volume;
  Site site;
};

/// A row's entry on a node of another period, where u is greater by that many drops.
template <class Number>
struct SeamTerm {
  Number row;
  Number column;  ///< of the node's image
  double weight;
  Node periods;
  bool is_balance;  ///< whether that row is

  double rise(const Point& drop) const {
    return dot(drop, {static_cast<double>(periods[0]), static_cast<double>(periods[1]),
                      static_cast<double>(periods[2])});
  }
};

/// ∫ k ∂u/∂n over one surface is the sum of these and a constant from the load, over all ranks.
/// The upper face of a periodic axis is never reached, and has the flux from period to period.
struct FluxFunctional {
  bool reached = false;  ///< whether the domain has any of this surface, on any rank
  std::vector<FluxTerm<Unknown>> terms{};
  std::vector<SeamTerm<Unknown>> seam_terms{};  ///< each on u there minus u at its row
  std::vector<BalancedVolume<Unknown>> volumes{};

  double operator()(std::span<const double> u, const Point& drop = {}) const {
    double flux = 0;
    for (const SeamTerm<Unknown>& term : seam_terms) {
      // The larger of the two cancels the drop exactly.
      const double rise = term.rise(drop);
      flux += term.weight * (std::abs(u[term.row]) > std::abs(u[term.column])
                                 ? (rise - u[term.row]) + u[term.column]
                                 : (rise + u[term.column]) - u[term.row]);
    }
    for (const auto& [to, from, weight] : terms)
      flux += weight * (u[to] - (from < 0 ? 0 : u[from]));
    return flux;
  }
};

using Marks = std::map<std::string, std::vector<Node>>;

/// This rank's part of the discrete problem, for any f and g.
struct Operator {
  StrategyTraits traits;
  double least_k;  ///< between whole cells
  Quadrature quadrature;
  double volume;  ///< of the whole domain, eliminated cells included
  SolvableSystem matrix;
  std::vector<FluxFunctional> fluxes;  ///< by surface
  Marks marks;

  InteriorLoad interior_load;
  std::optional<DataMaps> data_maps;  ///< how f and g enter the rest

  /// Whether the host wrote its rows from the apertures of a scan. Which of them are explicit then
  /// depends on the data, though their values do not.
  bool is_scan = false;
  /// What `volume` lacks, since its weights have single precision.
  double volume_rounded_off = 0;
  std::vector<SeamTerm<Unknown>> seam{};  ///< in the strategy's scaling
  std::vector<EliminatedCell> eliminated_cells{};

  const LinearSystem& system() const { return matrix.system(); }
};

/// All that one f and g contribute.
struct Load {
  Buffer<double> rhs;  ///< in the system's scaling
  DataIntegrals integrals;
  Point drop{};
};

struct Discretisation {
  Operator op;
  Load load;  ///< of the equation's own data
};

/// The geometry that the unknowns lie on, and the one that the strategy sees. They differ only on a
/// periodic grid.
struct Geometries {
  const CutGeometry& plain;
  const CutGeometry& padded;
};

/// What an operator should keep, and in what form.
struct Storage {
  bool keeps_data_maps;
  SolverForms forms;
};

/// Runs the strategy on every slab, adds the rows and integrals that it leaves to the host, and
/// numbers it all. Throws InputError if there is no unknown.
Discretisation discretise(const Geometries& geometries, const Equation& equation,
                          const Named<BoundaryStrategy>& strategy, const Storage& storage,
                          Team& team);

/// The load of an equation that differs from the operator's only in f, g and its drop.
Load load_of(const Operator& op, const Geometries& geometries, const Equation& equation,
             const Named<BoundaryStrategy>& strategy, Team& team);

/// Takes a load from the strategy's scaling to the system's, and gives it a drop.
void finish_load(const Operator& op, const Point& drop, Load& load);

}  // namespace phifd
