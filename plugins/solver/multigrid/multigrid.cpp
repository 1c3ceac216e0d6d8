#include <phifd/plugin.hpp>

#include "aggregation.hpp"
#include "band_solver.hpp"
#include "geometric.hpp"
#include "gmres.hpp"

namespace phifd::multigrid {
namespace {

/// Whether so much of a large domain is boundary that coarse grids would bridge its walls.
bool is_porous(const LinearSystem& system) {
  Index cut = 0;
  for (Index r = 0; r < system.band.rows(); ++r) {
    cut += system.band.entries(r).size() < std::ssize(system.stencil) ? 1 : 0;
  }
  return system.size() > 20'000 && 4 * cut > system.size();
}

/// Those of the floating pieces on which b is zero. Coarse grids would spill corrections into them.
std::vector<Range> idle_unknowns(const LinearSystem& system, std::span<const double> b) {
  std::vector<bool> is_loaded;
  for (const auto& [unknowns, piece] : system.floating) {
    if (piece >= std::ssize(is_loaded)) is_loaded.resize(piece + 1);
    is_loaded[piece] =
        is_loaded[piece] || std::any_of(b.begin() + unknowns.begin, b.begin() + unknowns.end,
                                        [](double value) { return value != 0; });
  }
  std::vector<Range> idle;
  for (const auto& [unknowns, piece] : system.floating) {
    if (!is_loaded[piece]) idle.push_back(unknowns);
  }
  return idle;
}

/// GMRES, preconditioned by a cycle on the system's network and then a solve of the rows that the
/// network gets wrong. docs/solvers.md explains the parts.
class Multigrid : public LinearSolver, private Preconditioner {
 public:
  static std::vector<Option> options() {
    return {{.name = "coarsening",
             .type = Option::Type::choice,
             .fallback = "auto",
             .help = "auto takes aggregation for porous shapes, and wherever geometric proves slow",
             .choices = {"auto", "geometric", "aggregation"}}};
  }

  explicit Multigrid(const Options& options) : Multigrid(options.text("coarsening")) {}
  explicit Multigrid(std::string coarsening) : coarsening_(std::move(coarsening)) {}

  std::shared_ptr<LinearSolver> unused_copy() const override {
    return std::make_shared<Multigrid>(coarsening_);
  }

  void set_up(const LinearSystem& system) override {
    system_ = &system;
    gmres_.emplace(system, static_cast<Preconditioner&>(*this));
    band_ = std::make_unique<BandSolver>(system);
    build_cycle(coarsening_ == "aggregation" || (coarsening_ == "auto" && is_porous(system)));
  }

  Index solve(std::span<const double> b, std::span<double> x, const Stopping& stopping) override {
    idle_ = idle_unknowns(*system_, b);
    return gmres_->solve(b, x, stopping);
  }

  double memory_needed(int dimension, double unknowns) const override {
    return unknowns * (dimension == 2 ? 65 : 95);
  }

 private:
  void build_cycle(bool aggregates) {
    aggregates_ = aggregates;
    cycle_.reset();
    cycle_ = aggregates ? make_aggregation_cycle(*system_) : make_geometric_cycle(*system_);
  }

  void open(std::span<const float> v, std::span<float> z) override { band_->relax(v, z); }

  void apply(std::span<const float> v, std::span<float> z) override {
    cycle_->apply(v, z);
    band_->extend(z);
    band_->relax(v, z);
    for (const Range& run : idle_) std::fill_n(&z[run.begin], run.size(), 0);
  }

  bool strengthen() override {
    if (aggregates_ || coarsening_ != "auto") return false;
    build_cycle(true);
    return true;
  }

  std::string coarsening_;
  const LinearSystem* system_ = nullptr;
  std::optional<Gmres> gmres_;
  std::unique_ptr<BandSolver> band_;
  std::unique_ptr<NetworkSolver> cycle_;
  bool aggregates_ = false;
  std::vector<Range> idle_;
};

}  // namespace
}  // namespace phifd::multigrid

PHIFD_PLUGIN(phifd::multigrid::Multigrid, "multigrid",
             "GMRES with a threaded, vectorised multigrid")
