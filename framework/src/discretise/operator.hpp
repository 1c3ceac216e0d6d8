#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "algebra/regular_system.hpp"
#include "discretise/data_map.hpp"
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

/// ∫ k ∂u/∂n over one surface is the sum of these and a constant from the load, over all ranks.
struct FluxFunctional {
  bool reached = false;  ///< whether the domain has any of this surface, on any rank
  std::vector<FluxTerm<Unknown>> terms{};

  double operator()(std::span<const double> u) const {
    double flux = 0;
    for (const auto& [to, from, weight] : terms)
      flux += weight * (u[to] - (from < 0 ? 0 : u[from]));
    return flux;
  }
};

using Marks = std::map<std::string, std::vector<Node>>;

/// This rank's part of the discrete problem, for any f and g.
struct Operator {
  StrategyTraits traits;
  double typical_k;
  double least_k;  ///< between whole cells
  Quadrature quadrature;
  double volume;  ///< of the whole domain, eliminated cells included
  RegularSystem matrix;
  std::vector<FluxFunctional> fluxes;  ///< by surface
  Marks marks;

  Stencil source_stencil;                         ///< how f enters the stencil's rows
  std::optional<std::vector<DataMap>> data_maps;  ///< how f and g enter the rest, by slab

  /// Its rows then differ in form, though not in value, with the data.
  bool is_from_lattice = false;
  /// What `volume` lacks, since its weights have single precision.
  double volume_rounded_off = 0;

  const LinearSystem& system() const { return matrix.system(); }
};

/// All that one f and g contribute.
struct Load {
  Buffer<double> rhs;  ///< in the system's scaling
  DataIntegrals integrals;
};

struct Discretisation {
  Operator op;
  Load load;  ///< of the equation's own data
};

/// Runs the strategy on every slab, adds the rows and integrals that it leaves to the host, and
/// numbers it all. Throws InputError if there is no unknown.
Discretisation discretise(const CutGeometry& geometry, const Equation& equation,
                          const Named<BoundaryStrategy>& strategy, bool keep_data_maps,
                          const RegularSystem::KeepsLattice& keeps_lattice, Team& team);

/// The load of an equation that differs from the operator's only in f and g.
Load load_of(const Operator& op, const CutGeometry& geometry, const Equation& equation,
             const Named<BoundaryStrategy>& strategy, Team& team);

/// The right-hand side of the stencil's or the lattice's rows. The band's are still to be set.
Buffer<double> stencil_rhs(const Domain& domain, const Equation& equation,
                           const LinearSystem& system, const Stencil& source_stencil);

}  // namespace phifd
