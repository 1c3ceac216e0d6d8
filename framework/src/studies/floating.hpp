#pragma once

#include <mutex>

#include "discretise/operator.hpp"
#include "phifd/simulation.hpp"

namespace phifd {

/// Finds u on the floating conductors by superposition: one solve with all of them at zero, and one
/// for each at 1, which is kept for other data. All ranks call it together.
class FloatingConductors {
 public:
  struct Potentials {
    Buffer<double> guess;  ///< the superposed solution
    Index iterations = 0;
    std::vector<std::pair<std::string, double>> values{};
    std::vector<std::string> warnings{};
  };

  explicit FloatingConductors(const Simulation::Parts& parts);

  bool exist() const { return !surfaces_.empty(); }
  /// Sets their g in `equation`, which is the simulation's own but for its data. Throws InputError
  /// if no values give them their totals.
  Potentials settle(Equation& equation, const Observer& observer) const;

 private:
  struct Response {
    Buffer<double> u;
    std::vector<double> fluxes;  // by surface
    Index iterations;
  };
  Load load_with(const Equation& equation) const;
  Response respond(const Load& load, std::span<const double> guess, const Observer& observer) const;
  /// What must be added to those of `base`. Only with `warnings` is the data checked.
  std::vector<double> find_values(const Equation& equation, const Response& base,
                                  std::vector<std::string>* warnings) const;

  const Simulation::Parts& parts_;
  std::vector<Surface> surfaces_;
  mutable std::once_flag has_responded_;
  mutable std::vector<Response> responses_;
  mutable std::vector<bool> is_free_;  // see find_free_conductors
};

}  // namespace phifd
