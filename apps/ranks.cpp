#include "ranks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <phifd/parallel.hpp>
#include <phifd/text.hpp>

namespace phifd::app {
namespace {

void require_one_problem(const Settings& settings, Team& team) {
  std::string own;
  for (const Setting& setting : settings.all()) {
    if (!lower_case(setting.key).starts_with("output."))
      own += fmt::format("{} = {}\n", setting.key, setting.value);
  }
  const std::vector<std::string> all = team.exchange(std::vector(team.size(), own));
  if (std::ranges::count(all, own) == team.size()) return;
  throw InputError(
      "these tasks have different problems, but MPI has joined them to solve one. Start them with "
      "srun --mpi=none, or choose another solver.plugin");
}

}  // namespace

bool must_share() {
  const Launch launch = launch_environment();
  return launch.size > 1 && !launch.may_be_independent;
}

void share_out_cores() {
  if (launch_environment().size == 1 || std::getenv("OMP_NUM_THREADS") != nullptr) return;
  const char* granted = must_share() ? nullptr : std::getenv("SLURM_CPUS_PER_TASK");
  set_thread_count(std::clamp(granted != nullptr ? std::atoi(granted) : 1, 1, thread_count()));
}

std::shared_ptr<Team> join_ranks(const Problem& problem, const Settings& settings,
                                 Console& console) {
  std::shared_ptr<Team> team = problem.solver.object->team();
  const Launch launch = launch_environment();
  if (must_share() && launch.size > team->size()) {
    throw InputError(fmt::format(
        "the solver '{}' cannot run distributed over {} ranks. Use --solver.plugin=petsc, or run "
        "without mpirun",
        problem.solver.name, launch.size));
  }
  if (team->rank() > 0) console.fall_silent();
  if (launch.may_be_independent) require_one_problem(settings, *team);
  return team;
}

}  // namespace phifd::app
