#include <phifd/plugin.hpp>

#include "aggregation.hpp"
#include "anderson.hpp"
#include "band_solver.hpp"
#include "conjugate_gradients.hpp"
#include "geometric.hpp"
#include "gmres.hpp"
#include "lattice_solver.hpp"

namespace phifd::multigrid {
namespace {

// Single precision has seven digits, and a cycle needs about three of them.
constexpr double highest_contrast = 1e4;
// Across a greater jump between materials, linear interpolation from a coarse grid is far off.
constexpr double highest_jump = 15;

/// Whether so much of a large domain is boundary that coarse grids would bridge its walls.
bool is_porous(const LinearSystem& system) {
  Index cut = 0;
  for (Index r = 0; r < system.band.rows(); ++r) {
    cut += system.band.entries(r).size() < std::ssize(system.stencil) ? 1 : 0;
  }
  return system.size() > 20'000 && 4 * cut > system.size();
}

/// Those of the unanchored pieces on which b is zero. Coarse grids would spill corrections into
/// them.
std::vector<Range> idle_unknowns(const LinearSystem& system, std::span<const double> b) {
  std::vector<bool> is_loaded;
  for (const auto& [unknowns, piece] : system.pinned()) {
    if (piece >= std::ssize(is_loaded)) is_loaded.resize(piece + 1);
    is_loaded[piece] =
        is_loaded[piece] || std::any_of(b.begin() + unknowns.begin, b.begin() + unknowns.end,
                                        [](double value) { return value != 0; });
  }
  std::vector<Range> idle;
  for (const auto& [unknowns, piece] : system.pinned()) {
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

  bool takes_lattice(const LinearSystem& system) const override {
    return coarsening_ != "geometric" && system.contrast <= highest_contrast &&
           ConjugateGradients::suits(system);
  }

  bool takes_periodic_lattice() const override { return true; }
  bool takes_media() const override { return true; }
  bool takes_varying_media() const override { return true; }

  void set_up(const LinearSystem& system) override {
    system_ = &system;
    on_lattice_.reset();
    for (std::unique_ptr<NetworkSolver>* cycle : {&geometric_, &aggregation_}) cycle->reset();
    in_double_.reset();
    unsymmetric_.reset();
    if (system.lattice) {
      on_lattice_.emplace(system);
      return;
    }
    const bool has_jumps = system.has_interfaces && system.contrast > highest_jump;
    if ((has_jumps || system.contrast > highest_contrast) && coarsening_ != "geometric") {
      if (ConjugateGradients::suits(system)) {
        in_double_.emplace(system);
        return;
      }
      if (has_jumps && system.contrast > highest_contrast) {
        unsymmetric_.emplace(system);
        return;
      }
    }
    gmres_.emplace(system, static_cast<Preconditioner&>(*this));
    band_ = std::make_unique<BandSolver>(system);
    if (coarsening_ == "aggregation" ||
        (coarsening_ == "auto" && (has_jumps || is_porous(system)))) {
      aggregation_ = make_aggregation_cycle(system);
    } else {
      geometric_ = make_geometric_cycle(system);
    }
  }

  Index solve(std::span<const double> b, std::span<double> x, const Stopping& stopping) override {
    if (on_lattice_) {
      if (const std::optional<Index> iterations = on_lattice_->solve(b, x, stopping))
        return *iterations;
      // Some region is tied too weakly for single precision.
      on_lattice_.reset();
      in_double_.emplace(plain_system_ = system_->written_out());
    }
    if (unsymmetric_) return unsymmetric_->solve(b, x, stopping);
    if (in_double_) return in_double_->solve(b, x, stopping);
    cycle_ = geometric_ ? geometric_.get() : aggregation_.get();  // whatever earlier solves needed
    idle_ = idle_unknowns(*system_, b);
    // The error of a compact fourth-order scheme can be as small as what the tolerance leaves.
    Stopping own = stopping;
    if (std::ssize(system_->stencil) > system_->unknowns.grid().sides() + 1) own.tolerance /= 8;
    return gmres_->solve(b, x, own);
  }

  double memory_needed(int dimension, double unknowns) const override {
    return unknowns * (dimension == 2 ? 65 : 95);
  }

 private:
  void open(std::span<const double> b, double size, std::span<double> x) override {
    band_->solve(b, 1 / system_->magnitude / size, size, x);
  }

  void apply(std::span<const float> v, std::span<float> z) override {
    cycle_->apply(v, z);
    band_->extend(z);
    band_->relax(v, z);
    for (const Range& run : idle_) std::fill_n(&z[run.begin], run.size(), 0);
  }

  bool strengthen() override {
    if (cycle_ == aggregation_.get() || coarsening_ != "auto") return false;
    if (!aggregation_) aggregation_ = make_aggregation_cycle(*system_);
    cycle_ = aggregation_.get();
    return true;
  }

  std::string coarsening_;
  const LinearSystem* system_ = nullptr;
  std::optional<Gmres> gmres_;
  std::unique_ptr<BandSolver> band_;
  std::unique_ptr<NetworkSolver> geometric_;
  std::unique_ptr<NetworkSolver> aggregation_;
  NetworkSolver* cycle_ = nullptr;  // the one in use
  std::optional<LatticeSolver> on_lattice_;
  LinearSystem plain_system_;
  std::optional<ConjugateGradients> in_double_;
  std::optional<AndersonIteration> unsymmetric_;
  std::vector<Range> idle_;
};

}  // namespace
}  // namespace phifd::multigrid

PHIFD_PLUGIN(phifd::multigrid::Multigrid, "multigrid",
             "GMRES with a threaded, vectorised multigrid")
