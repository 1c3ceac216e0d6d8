#pragma once

#include "studies/parts.hpp"

namespace phifd {

/// Ends the solve of a drop once its effective conductivity has settled.
///
/// The error of the energy is the square of the solution's. So what is left of it is a small part
/// of what the energy has lost while the residual fell tenfold. That loss comes from the solver's
/// last iterations, if it tells of them, and otherwise from a further correction.
class ConductivityGoal {
 public:
  explicit ConductivityGoal(const Simulation::Parts& parts) : parts_(parts) {}

  /// For Stopping and for Goal.
  void note_fall(double energy) { fall_ = energy; }
  void note_iteration(double residual);
  double reduction_needed(const Iterate& iterate);

  /// Of the last iterate, if the scheme has one.
  std::optional<double> energy() const { return energy_; }

 private:
  struct Iteration {
    double fall;
    double residual;
  };
  std::optional<double> recent_fall() const;

  const Simulation::Parts& parts_;
  std::optional<double> fall_;
  std::vector<Iteration> iterations_;  // since the last iterate
  std::optional<double> energy_;
};

}  // namespace phifd
