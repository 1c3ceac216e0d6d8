#pragma once

#include <phifd/linear_solver.hpp>

namespace phifd::multigrid {

/// Sets z ≈ (A/magnitude)⁻¹ v.
using Preconditioner = std::function<void(std::span<const float> v, std::span<float> z)>;

/// Restarted flexible GMRES. Its bases are single precision, which halves their memory and traffic.
/// Each restart takes the true residual in double precision, so the solution is as accurate as ever.
/// `opening` is applied once, as a plain correction, before the first cycle. Returns the iterations.
Index gmres(const LinearSystem& system, const Preconditioner& opening, const Preconditioner& preconditioner,
            std::span<const double> b, std::span<double> x, const Stopping& stopping);

}  // namespace phifd::multigrid
