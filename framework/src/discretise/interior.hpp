#pragma once

#include "discretise/line_weights.hpp"
#include "phifd/boundary_strategy.hpp"
#include "phifd/linear_system.hpp"
#include "phifd/team.hpp"

namespace phifd {

/// How the rows of a material's whole cells are stored.
enum class RowForm {
  uniform,   ///< as runs of one stencil
  per_face,  ///< as runs with a factor on each face
  lattice,   ///< by the apertures of a scan
  written,   ///< one by one, in the band
};

/// How the rows away from the boundary look, and the scale on which networks are stored.
struct Interior {
  struct Material {
    RowForm form;
    Point k;   ///< by axis; the typical one where it varies
    double c;  ///< zero if it varies
  };

  InteriorScheme scheme;
  bool is_standard;      ///< the 5 or 7 points of finite volumes
  Stencil conductances;  ///< the network's Laplacian, without its centre
  double k;              ///< a typical value, if it varies
  double magnitude;
  LineWeights weights;
  std::vector<Material> materials{};         ///< without materials there is one
  std::shared_ptr<const Lattice> lattice{};  ///< if that is their form
};

/// Decides how the rows are stored. `records_data` says whether other f and g may follow.
Interior describe_interior(const Domain& domain, const Equation& equation,
                           const StrategyTraits& traits, bool records_data, Team& team);

/// Gives a system its stencil, and with materials its media.
void set_stencils(const Interior& interior, const Equation& equation, LinearSystem& system);

/// A material's own k along an axis, and its own c. Without materials, those of the equation.
const Function& k_of(const Equation& equation, int material, int axis);
const Function& c_of(const Equation& equation, int material);

}  // namespace phifd
