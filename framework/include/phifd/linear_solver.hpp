#pragma once

#include <functional>
#include <memory>
#include <span>

#include "phifd/linear_system.hpp"
#include "phifd/team.hpp"

namespace phifd {

/// When an iteration should stop.
struct Stopping {
  double tolerance = 1e-10;  ///< on ‖b − A x‖/‖b‖
  Index max_iterations = 1000;
  /// May be told each iteration's number and relative residual. Never empty.
  std::function<void(Index, double)> progress = [](Index, double) {};
  /// Conjugate gradients may say, before that, by how much the iteration has lowered eᵀA e for the
  /// error e, with the rows as they were before Band::scale. Never empty.
  std::function<void(double)> energy_fell = [](double) {};
};

/// Solves A x = b in two steps. The host checks the true residual, so a solver that misses the
/// tolerance may simply return. Throw NumericalError to give a reason. Called from one thread
/// at a time.
class LinearSolver {
 public:
  virtual ~LinearSolver() = default;

  /// Factorises or builds a preconditioner. `system` outlives the solves that follow.
  /// May be called again, with another system.
  virtual void set_up(const LinearSystem& system) = 0;

  /// `x` comes in as zeros. Returns the number of iterations, 0 for a direct method.
  /// May be called several times after one `set_up`. To start from a guess, the host asks for the
  /// correction to it.
  virtual Index solve(std::span<const double> b, std::span<double> x, const Stopping& stopping) = 0;

  /// A low estimate of the bytes it will allocate, so that hopeless problems are refused early.
  virtual double memory_needed(int /*dimension*/, double /*unknowns*/) const { return 0; }

  /// The processes that it solves with. The host gives each a slab of the grid, and they all make
  /// the calls above together.
  virtual std::shared_ptr<Team> team() { return std::make_shared<Team>(); }

  /// Another solver with the same options, not yet set up. Without one, all simulations that share
  /// this object take turns, and it is set up again at each change.
  virtual std::shared_ptr<LinearSolver> unused_copy() const { return nullptr; }

  /// Whether it wants this system with its Lattice. Otherwise the host writes those rows out.
  virtual bool takes_lattice(const LinearSystem& /*system*/) const { return false; }

  /// Whether it heeds LinearSystem::media and face_factors. Otherwise the rows of materials, and of
  /// a k that varies, all come in the band.
  virtual bool takes_media() const { return false; }
  /// Whether it also heeds Medium::varies. The rows of a c that varies, of a k by axis or with
  /// jumps, and of a body of revolution then come as runs too.
  virtual bool takes_varying_media() const { return false; }
  /// Whether takes_lattice may be asked of a system on a periodic grid. There the rows beside a
  /// seam are in the band, and a node's aperture along an axis may lead across the seam.
  virtual bool takes_periodic_lattice() const { return false; }
};

}  // namespace phifd
