#pragma once

#include <phifd/linear_solver.hpp>

#include "basis.hpp"
#include "convergence.hpp"

namespace phifd::multigrid {

/// An approximate inverse of A/magnitude. It need not be linear.
class Preconditioner {
 public:
  virtual ~Preconditioner() = default;

  /// A start for A x = b, from few of its rows. `x` comes in as zeros, and `size` is ‖b‖/magnitude.
  virtual void open(std::span<const double> b, double size, std::span<double> x) = 0;
  virtual void apply(std::span<const float> v, std::span<float> z) = 0;
  /// Called after a slow cycle. Returns whether it has changed to something more robust.
  virtual bool strengthen() = 0;
};

/// Restarted flexible GMRES. Its bases are single precision, which halves their memory and traffic.
/// Each restart takes the true residual in double precision, so the solution is as accurate as
/// ever. Fresh memory is costly, so once it is clear that solves repeat, the bases are kept.
class Gmres {
 public:
  Gmres(const LinearSystem& system, Preconditioner& preconditioner);

  /// Returns the number of iterations.
  Index solve(std::span<const double> b, std::span<double> x, const Stopping& stopping);

 private:
  /// Residuals are relative to ‖b‖.
  struct Cycle {
    double estimate;  ///< of the residual that it leaves
    double floor;     ///< the residual that rounding alone would leave
  };

  double restart(std::span<const double> b, std::span<const double> x);
  Cycle run_cycle(double residual, Index most_steps, Convergence& convergence, std::span<double> x);

  const LinearSystem& system_;
  Preconditioner& preconditioner_;
  Basis v_;  // not normalised; their norms are kept aside
  Basis z_;
  bool has_solved_ = false;
  double data_ = 0;  // ‖b‖/magnitude
};

}  // namespace phifd::multigrid
