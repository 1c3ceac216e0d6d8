#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "phifd/field.hpp"
#include "phifd/problem.hpp"
#include "phifd/summary.hpp"

namespace phifd {

class Simulation;

struct Solution {
  Summary summary;
  Field field;
  std::map<std::string, std::vector<Node>> marks;  ///< this rank's marked nodes, by name
  std::shared_ptr<Team> team;
};

/// Optional callbacks, made on the calling thread.
struct Observer {
  /// A few words on what is under way.
  std::function<void(const std::string&)> progress = [](const std::string&) {};
  /// A copy of the matrix and right-hand side, just as the strategy wrote them.
  std::function<void(const LinearSystem&, std::span<const double>)> assembled{};
  /// In a problem in time, the solution at each output time. Its history ends with that time.
  std::function<void(const Solution&)> frame{};
  /// The set-up that `solve` or `check` has made, of which the observer may keep a copy.
  std::function<void(const Simulation&)> built{};
};

/// One solve of a Simulation (simulation.hpp). Throws InputError or NumericalError rather than
/// return a solution whose residual misses the tolerance. Under mpirun, all ranks call it together.
Solution solve(const Problem& problem, const Observer& observer = {});

/// The same up to the linear system: the result has no values and no measures.
Solution check(const Problem& problem, const Observer& observer = {});

}  // namespace phifd
