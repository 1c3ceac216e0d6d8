#include <optional>
#include <phifd/plugin.hpp>

#include "band_solver.hpp"
#include "cycle.hpp"
#include "embedding.hpp"
#include "gmres.hpp"
#include "tune.hpp"

namespace phifd::multigrid {
namespace {

/// A V-cycle on the system's network, then a solve of the rows that the network gets wrong.
class TwoStagePreconditioner {
 public:
  explicit TwoStagePreconditioner(const LinearSystem& system)
      : system_(system), embedding_(system), band_(system), cycle_(embedding_.finest_level(), system.unknowns.grid()) {}

  void relax_band(std::span<const float> v, std::span<float> z) { band_.relax(v, z); }

  void apply(std::span<const float> v, std::span<float> z) {
    std::vector<float> z0, r;
    if (TUNE("PREB", 0)) {
      z0.resize(v.size()); r = z0;
      band_.relax(v, z0);
      system_.multiply(-1 / system_.magnitude, std::span<const float>(z0), r);
      for (std::size_t i = 0; i < r.size(); ++i) r[i] += v[i];
    }
    embedding_.scatter(r.empty() ? v : r, cycle_.finest());
    cycle_.run();
    embedding_.gather(cycle_.finest(), z);
    for (std::size_t i = 0; i < z0.size(); ++i) z[i] += z0[i];
    for (int i = 0; i < TUNE("REL", 1); ++i) band_.relax(v, z);
  }

 private:
  const LinearSystem& system_;
  Embedding embedding_;
  BandSolver band_;
  Cycle cycle_;
};

class Multigrid : public LinearSolver {
 public:
  void set_up(const LinearSystem& system) override {
    system_ = &system;
    preconditioner_.reset();
    preconditioner_ = std::make_unique<TwoStagePreconditioner>(system);
  }

  Index solve(std::span<const double> b, std::span<double> x, const Stopping& stopping) override {
    return gmres(
        *system_, [&](auto v, auto z) { preconditioner_->relax_band(v, z); },
        [&](auto v, auto z) { preconditioner_->apply(v, z); }, b, x, stopping);
  }

  double memory_needed(int dimension, double unknowns) const override {
    return unknowns * (dimension == 2 ? 65 : 95);
  }

 private:
  const LinearSystem* system_ = nullptr;
  std::unique_ptr<TwoStagePreconditioner> preconditioner_;
};

}  // namespace
}  // namespace phifd::multigrid

PHIFD_PLUGIN(phifd::multigrid::Multigrid, "multigrid", "GMRES with a threaded, vectorised geometric multigrid")
