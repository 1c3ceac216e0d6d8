#include "phifd/simulation.hpp"

namespace phifd {

Solution solve(const Problem& problem, const Observer& observer) {
  return Simulation(problem, observer, Simulation::Reuse::reassembly).solve({}, {}, observer);
}

Solution check(const Problem& problem, const Observer& observer) {
  return Simulation(problem, observer, Simulation::Reuse::reassembly).check();
}

}  // namespace phifd
