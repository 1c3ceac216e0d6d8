#include <numeric>
#include <phifd/plugin.hpp>

using namespace phifd;

/// Van der Vorst's BiCGSTAB, without a preconditioner. A solver that needs the matrix's entries
/// would call system.compressed_rows() in set_up.
class Bicgstab : public LinearSolver {
 public:
  void set_up(const LinearSystem& system) override { system_ = &system; }

  Index solve(std::span<const double> b, std::span<double> x, const Stopping& stopping) override {
    const auto inner = [](const auto& u, const auto& v) {
      return std::inner_product(u.begin(), u.end(), v.begin(), 0.0);
    };
    std::vector<double> r(b.begin(), b.end());
    std::vector<double> p = r;
    std::vector<double> v(b.size());
    std::vector<double> t(b.size());
    for (Index iteration = 0;; ++iteration) {
      const double residual = std::sqrt(inner(r, r) / inner(b, b));
      stopping.progress(iteration, residual);
      if (!(residual > stopping.tolerance) || iteration == stopping.max_iterations)
        return iteration;

      const double rho = inner(b, r);
      system_->multiply(1, p, v);
      const double alpha = rho / inner(b, v);
      for (std::size_t i = 0; i < b.size(); ++i) r[i] -= alpha * v[i];
      system_->multiply(1, r, t);
      const double omega = inner(t, r) / inner(t, t);
      for (std::size_t i = 0; i < b.size(); ++i) {
        x[i] += alpha * p[i] + omega * r[i];
        r[i] -= omega * t[i];
      }
      const double beta = inner(b, r) / rho * alpha / omega;
      for (std::size_t i = 0; i < b.size(); ++i) p[i] = r[i] + beta * (p[i] - omega * v[i]);
    }
  }

 private:
  const LinearSystem* system_ = nullptr;
};

PHIFD_PLUGIN(Bicgstab, "bicgstab", "plain BiCGSTAB")
