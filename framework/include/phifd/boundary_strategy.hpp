#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "phifd/domain.hpp"
#include "phifd/equation.hpp"
#include "phifd/finding.hpp"
#include "phifd/rows.hpp"
#include "phifd/stencil.hpp"

namespace phifd {

/// What a problem may need beyond release 1.0's. Rows from write_balances have all of these.
enum class Capability {
  periodic,      ///< it copes with a padded grid, and states no flux for a node that is an image
  axisymmetric,  ///< its rows that balance the equation carry Grid::weight
  k_by_axis,
  face_patches,  ///< its rows on the box follow Equation::assign_face_patches
  /// With Row::source as a lumped mass its rows have no growing modes, and it places its eliminated
  /// cells
  time,
};

/// How a strategy will treat one problem.
struct StrategyTraits {
  /// What it can impose on the immersed boundary. The host refuses anything else.
  std::vector<ConditionType> conditions{ConditionType::neumann};
  /// Its order of accuracy, which probes, gradients and fluxes then match.
  int order = 2;
  /// If so, the host warns of corners and unresolved curvature.
  bool needs_smooth_boundary = true;
  /// Short for the five capabilities below, all of which rows from write_balances have.
  bool conservative = false;
  /// In place of the standard 5 or 7 points. The host adapts it to a smooth k.
  std::optional<InteriorScheme> interior{};
  /// The names it gives to Rows::mark. Each is reported as NAME_nodes.
  std::vector<std::string> marks{};
  std::vector<std::string> warnings{};

  /// It writes every row that the boundary affects, and gives each its resistors.
  bool gives_network = false;
  /// Its rows carry their volumes, and it states the fluxes. Otherwise the host integrates both.
  bool gives_integrals = false;
  /// What leaves one row enters another, so the columns of its diffusion sum to zero.
  bool conserves_flux = false;
  /// k may jump.
  bool accepts_jumps = false;
  /// It samples φ between the nodes, as voxel data requires.
  bool sees_between_nodes = false;

  /// f and g enter its rows only through Row::add_data, so that other data needs no new assembly.
  bool records_data = false;

  /// What `needs_smooth_boundary` means for it. Unset, the limits are the default strategy's.
  std::optional<SmoothnessLimits> smoothness{};
  /// Its unknowns lie at the centres of the cells, so its domain is on a centred grid. The rows
  /// that it leaves to the host are closed towards the outside. It must be `conservative`.
  bool centred = false;
  /// At an insulated boundary its rows are the plain balances of the nodes' control volumes. On a
  /// scan the host then writes them itself, as a Lattice.
  bool balances_wet_cells = false;
  /// The host refuses a problem that needs any other.
  std::vector<Capability> capabilities{};
  /// It writes the rows beside the interfaces of Equation::material_map itself. k, c and f then
  /// give the values at each point, and no means.
  bool sharp_interfaces = false;
  /// Why it lacks a capability, for the host's message.
  std::map<Capability, std::string> reasons{};
};

/// Writes the rows near the boundary.
///
/// Every inside node is an unknown, and gets the interior row, or a half cell on a box face, unless
/// the strategy writes another. Any other node becomes an unknown by getting a row. The strategy
/// must leave no row that refers to a node which is not an unknown.
class BoundaryStrategy {
 public:
  virtual ~BoundaryStrategy() = default;

  virtual StrategyTraits traits(const Grid& /*grid*/, const Equation& /*equation*/) const {
    return {};
  }

  /// Writes the rows of the nodes in the layers `slab`, reading at most Domain::halo layers beyond.
  /// Called from several threads at once, each with its own slab and `rows`. The result must not
  /// depend on where the slabs are cut.
  virtual void assemble(const Domain& domain, const Equation& equation, Range slab,
                        Rows& rows) const = 0;
};

}  // namespace phifd
