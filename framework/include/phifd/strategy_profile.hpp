#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "phifd/equation.hpp"
#include "phifd/finding.hpp"
#include "phifd/stencil.hpp"

namespace phifd {

/// What a problem may need that not every strategy can do. Rows from write_balances can do all.
enum class Capability {
  periodic,      ///< It copes with a padded grid, and states no flux for a node that is an image.
  axisymmetric,  ///< Its rows that balance the equation carry Grid::weight.
  k_by_axis,
  face_patches,  ///< Its rows on the box follow Equation::assign_face_patches.
  /// With Row::source as a lumped mass its rows have no growing modes, and it places its eliminated
  /// cells.
  time,
};

/// How a strategy will treat one problem. The defaults describe finite differences of second order
/// for Neumann data on a smooth boundary, and most strategies change only `accepts`.
struct StrategyProfile {
  /// The problems that it takes.
  struct Accepts {
    /// What it can impose on the immersed boundary. The host refuses anything else.
    std::vector<ConditionType> conditions{ConditionType::neumann};
    /// The host refuses a problem that needs any other.
    std::vector<Capability> capabilities{};
    /// Why it lacks a capability, for the host's message.
    std::map<Capability, std::string> reasons{};
    /// Whether it copes with corners and unresolved curvature. If not, the host warns of them.
    bool corners = false;
    /// Whether it copes with jumps in k and in the data. If not, the host warns of them.
    bool jumps = false;
    /// What counts as a corner for it. Unset, the limits are the default strategy's.
    std::optional<SmoothnessLimits> smoothness{};
  };

  /// What kind of discretisation it is.
  struct Scheme {
    /// Its order of accuracy, which probes, gradients and fluxes then match.
    int order = 2;
    /// In place of the standard 5 or 7 points; see also BoundaryStrategy::interior_rows.
    std::optional<InteriorScheme> interior{};
    /// Its unknowns lie at the centres of the cells, so its domain is on a centred grid. The rows
    /// that it leaves to the host are closed towards the outside. It must conserve flux and supply
    /// the network and the integrals.
    bool centred = false;
    /// What leaves one row enters another, so the columns of its diffusion sum to zero.
    bool conserves_flux = false;
    /// It samples φ between the nodes, as voxel data requires.
    bool sees_between_nodes = false;
    /// At an insulated boundary its rows are the plain balances of the nodes' control volumes. On a
    /// scan the host then writes them itself, as a Lattice.
    bool balances_wet_cells = false;
    /// It writes the rows beside the interfaces of Equation::material_map itself. k, c and f then
    /// give the values at each point, and no means.
    bool sharp_interfaces = false;
  };

  /// What its rows carry beyond their terms. The host works out whatever they lack.
  struct Supplies {
    /// It writes every row that the boundary affects, and gives each its Row::resistors.
    bool network = false;
    /// Its rows carry their Row::volume, and it states the fluxes.
    bool integrals = false;
    /// f and g enter its rows only through Row::add_data, so that other data needs no new assembly.
    bool data_terms = false;
  };

  /// What it tells the user.
  struct Reports {
    /// The names that it gives to Rows::mark. Each is reported as NAME_nodes.
    std::vector<std::string> marks{};
    std::vector<std::string> warnings{};
  };

  Accepts accepts{};
  Scheme scheme{};
  Supplies supplies{};
  Reports reports{};
};

}  // namespace phifd
