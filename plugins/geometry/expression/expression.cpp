#include <phifd/plugin.hpp>

namespace phifd {
namespace {

class Expression : public LevelSet {
 public:
  static std::vector<Option> options() {
    return {{"phi", Option::Type::formula, "",
             "a formula in x, y and z that is negative in the domain"}};
  }

  explicit Expression(const Options& options) {
    const Formula phi = options.formula("phi");
    phi_ = phi;
    is_opaque_ = phi.is_opaque();
    for (int axis = 0; axis < 3; ++axis) derivative_[axis] = phi.derivative(axis);
  }

  void evaluate(const Points& at, std::span<double> phi) const override { phi_.evaluate(at, phi); }

  std::optional<std::array<double, 2>> bounds(const Box& box) const override {
    return is_opaque_ ? std::nullopt : bounds_of(phi_, box);
  }

  ShapeTraits traits() const override { return {.has_costly_calls = is_opaque_}; }

  bool gradient(const Points& at, std::span<Point> gradient) const override {
    if (is_opaque_) return false;
    std::vector<double> component(at.size());
    for (int axis = 0; axis < 3; ++axis) {
      derivative_[axis].evaluate(at, component);
      for (std::size_t i = 0; i < at.size(); ++i) gradient[i][axis] = component[i];
    }
    return true;
  }

 private:
  Function phi_;
  bool is_opaque_;
  std::array<Function, 3> derivative_;
};

}  // namespace
}  // namespace phifd

PHIFD_PLUGIN(phifd::Expression, "expression", "a formula, with its exact gradient")
