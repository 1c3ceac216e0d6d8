#include <cmath>
#include <phifd/plugin.hpp>

/// |x|^p + |y|^p < 0.7^p
class Superellipse : public phifd::LevelSet {
 public:
  static std::vector<phifd::Option> options() {
    return {{"power", phifd::Option::Type::number, "4", "the exponent p", 2, 20}};
  }

  explicit Superellipse(const phifd::Options& options) : p_(options.number("power")) {}

  void evaluate(const phifd::Points& at, std::span<double> phi) const override {
    for (std::size_t i = 0; i < at.size(); ++i) {
      const double sum = std::pow(std::abs(at.x[i]), p_) + std::pow(std::abs(at.y[i]), p_);
      phi[i] = std::pow(sum, 1 / p_) - 0.7;
    }
  }

 private:
  double p_;
};

PHIFD_PLUGIN(Superellipse, "superellipse", "a rounded square")
