#pragma once

#include <phifd/linear_solver.hpp>

namespace phifd::multigrid {

/// An approximate inverse of A/magnitude. It need not be linear.
class Preconditioner {
 public:
  virtual ~Preconditioner() = default;

  /// A plain correction, made once before the first cycle. `z` comes in as zeros.
  virtual void open(std::span<const float> v, std::span<float> z) = 0;
  virtual void apply(std::span<const float> v, std::span<float> z) = 0;
  /// Called after a slow cycle. Returns whether it has changed to something more robust.
  virtual bool strengthen() = 0;
};

/// Restarted flexible GMRES. Its bases are single precision, which halves their memory and traffic.
/// Each restart takes the true residual in double precision, so the solution is as accurate as
/// ever. Returns the number of iterations.
Index gmres(const LinearSystem& system, Preconditioner& preconditioner, std::span<const double> b,
            std::span<double> x, const Stopping& stopping);

}  // namespace phifd::multigrid
