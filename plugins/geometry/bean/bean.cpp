#include <phifd/plugin.hpp>

namespace phifd {
namespace {

/// φ = 0.8 x² + (y + 1.4 x²)² + z² − R²
class Bean : public LevelSet {
 public:
  static std::vector<Option> options() { return {{"radius", Option::Type::number, "0.5", "R", 0}}; }

  explicit Bean(const Options& options) : radius_(options.number("radius")) {}

  void evaluate(const Points& at, std::span<double> phi) const override {
    for (std::size_t i = 0; i < at.size(); ++i) {
      const auto [x, y, z] = std::array<double, 3>(at[i]);
      const double bent = y + 1.4 * (x * x);
      phi[i] = 0.8 * (x * x) + bent * bent + z * z - radius_ * radius_;
    }
  }

  bool gradient(const Points& at, std::span<Point> gradient) const override {
    for (std::size_t i = 0; i < at.size(); ++i) {
      const auto [x, y, z] = std::array<double, 3>(at[i]);
      const double bent = y + 1.4 * (x * x);
      gradient[i] = {1.6 * x + 5.6 * x * bent, 2 * bent, 2 * z};
    }
    return true;
  }

 private:
  double radius_;
};

}  // namespace
}  // namespace phifd

PHIFD_PLUGIN(phifd::Bean, "bean",
             "the article's shape, 0.8 x^2 + (y + 1.4 x^2)^2 + z^2 < R^2, compiled")
