#pragma once

#include <functional>
#include <string>
#include <vector>

namespace phifd {

/// The processes that share a problem. This base class is a team of one; a distributed solver
/// supplies its own, so that nothing else needs MPI.
class Team {
 public:
  virtual ~Team() = default;

  virtual int rank() const { return 0; }
  virtual int size() const { return 1; }

  /// Called by all ranks together: sends the bytes `outgoing[r]` to rank r, and returns what each
  /// rank sent here.
  virtual std::vector<std::string> exchange(const std::vector<std::string>& outgoing) {
    return outgoing;
  }
};

/// Runs `work` on every rank. If it throws on any of them, all throw the same error, and none is
/// left waiting in one of the framework's exchanges.
void together(Team& team, const std::function<void()>& work);

/// This process's place as mpirun or srun announce it, known before any MPI call.
struct Launch {
  int rank = 0;
  int size = 1;
  /// Tasks of srun may each have a problem of their own. Only a solver's Team can tell.
  bool may_be_independent = false;
};
Launch launch_environment();

}  // namespace phifd
