// One source for plugins that each have one thing wrong.
#include <phifd/plugin.hpp>

using namespace phifd;

double undefined_elsewhere();

struct Disc : LevelSet {
#ifdef FAULT_throws_at_once
  Disc() { throw std::runtime_error("no licence"); }
#endif
  void evaluate(const Points& at, std::span<double> phi) const override {
    for (std::size_t i = 0; i < at.size(); ++i) {
      phi[i] = norm(at[i]) - 0.5;
#ifdef FAULT_throws_later
      if (at.y[i] > 0.9) throw 42;
#elif defined(FAULT_unresolved)
      phi[i] += undefined_elsewhere();
#endif
    }
  }
};

/// Claims success and does nothing.
struct Lazy : LinearSolver {
  void set_up(const LinearSystem& /*system*/) override {}
  Index solve(std::span<const double> /*b*/, std::span<double> /*x*/,
              const Stopping& /*stopping*/) override {
    return 1;
  }
};

/// Leaves rows that refer to nodes outside the domain.
struct Dangling : BoundaryStrategy {
  void assemble(const Domain& /*domain*/, const Equation& /*equation*/, Range /*slab*/,
                Rows& /*rows*/) const override {}
};

#if defined(FAULT_old_abi)
extern "C" const std::uint32_t phifd_plugin = 0;
#elif defined(FAULT_lazy)
PHIFD_PLUGIN(Lazy, "lazy", "")
#elif defined(FAULT_dangling)
PHIFD_PLUGIN(Dangling, "dangling", "")
#elif defined(FAULT_duplicate)
PHIFD_PLUGIN(Disc, "bean", "")
#elif defined(FAULT_throws_later)
PHIFD_PLUGIN(Disc, "throws-later", "")
#else
PHIFD_PLUGIN(Disc, "disc", "")
#endif
