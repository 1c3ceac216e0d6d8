#pragma once

#include "phifd/boundary_strategy.hpp"
#include "phifd/linear_system.hpp"
#include "phifd/team.hpp"

namespace phifd {

/// How the rows away from the boundary look, and the scale on which networks are stored.
struct Interior {
  /// Of a material in which k and c are constant.
  struct Uniform {
    Point k;  ///< by axis
    double c;
  };

  InteriorScheme scheme;
  bool is_standard;      ///< the 5 or 7 points of finite volumes
  Stencil conductances;  ///< the network's Laplacian, without its centre
  double k;              ///< a typical value, if it varies
  double magnitude;
  /// By material, if its rows are to be runs of a stencil. Without materials there is one.
  std::vector<std::optional<Uniform>> uniform;
  bool has_face_factors = false;             ///< for runs on which only k varies
  std::shared_ptr<const Lattice> lattice{};  ///< if set, in place of the stencil's runs
};

Interior describe_interior(const Domain& domain, const Equation& equation,
                           const StrategyTraits& traits, Team& team);

/// Gives a system its stencil, and with materials its media.
void set_stencils(const Interior& interior, const Equation& equation, LinearSystem& system);

}  // namespace phifd
