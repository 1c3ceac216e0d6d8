// Level sets and solvers that are written in Python; phifd/_plugins.py is their other half.
#include "callbacks.hpp"

namespace phifd::python {
namespace {

constexpr std::array coordinates{0, 1, 2};

class PythonLevelSet : public LevelSet {
 public:
  explicit PythonLevelSet(Held adapter)
      : adapter_(std::move(adapter)), has_gradient_(adapter_->attr("has_gradient").cast<bool>()) {
    const auto ends = adapter_->attr("box").cast<std::vector<double>>();
    if (ends.empty()) return;
    Box& box = traits_.box.emplace(Box{static_cast<int>(ends.size() / 2)});
    for (int side = 0; side < std::ssize(ends); ++side)
      (side_sign(side) < 0 ? box.lower : box.upper)[side_axis(side)] = ends[side];
  }

  ShapeTraits traits() const override { return traits_; }

  void evaluate(const Points& at, std::span<double> phi) const override {
    call("evaluate", at, phi);
  }

  bool gradient(const Points& at, std::span<Point> gradient) const override {
    if (has_gradient_ && !gradient.empty())
      call("gradient", at, {gradient[0].data(), 3 * gradient.size()});
    return has_gradient_;
  }

 private:
  void call(const char* method, const Points& at, std::span<double> values) const {
    if (values.empty()) return;
    Memory arguments = columns_of(at, coordinates);
    with_python([&] { take_result(adapter_->attr(method)(std::move(arguments)), values); });
  }

  Held adapter_;
  bool has_gradient_;
  ShapeTraits traits_{.has_costly_calls = true};
};

class PythonSolver : public LinearSolver {
 public:
  explicit PythonSolver(Held adapter) : adapter_(std::move(adapter)) {}

  void set_up(const LinearSystem& system) override {
    std::array<Memory, 3> rows = compressed(system);
    with_python([&] { adapter_->attr("set_up")(std::move(rows)); });
  }

  Index solve(std::span<const double> b, std::span<double> x, const Stopping& stopping) override {
    return with_python([&] {
      const py::tuple result =
          adapter_->attr("solve")(memory_of<double>(std::vector(b.begin(), b.end())),
                                  stopping.tolerance, stopping.max_iterations);
      take_result(result[0], x);
      return result[1].cast<Index>();
    });
  }

 private:
  Held adapter_;
};

py::dict values_of_options(const std::vector<Option>& declared, const Options& options) {
  py::dict values;
  for (const Option& option : declared) {
    const std::string& name = option.name;
    if (!options.has(name)) continue;
    if (option.type == Option::Type::flag) {
      values[name.c_str()] = options.flag(name);
    } else if (option.type == Option::Type::number) {
      values[name.c_str()] = options.number(name);
    } else {
      values[name.c_str()] = options.text(name);
    }
  }
  return values;
}

}  // namespace

std::array<Memory, 3> compressed(const LinearSystem& system) {
  SparseRows<Index> rows = system.compressed_rows();
  return {memory_of<double>(std::move(rows.value)), memory_of<Index>(std::move(rows.column)),
          memory_of<Index>(std::move(rows.start))};
}

void add_plugin(Registry& registry, Plugin plugin, py::object make) {
  plugin.make = [make = hold(std::move(make)), kind = plugin.kind,
                 declared = plugin.options](const Options& options) {
    return with_python([&]() -> PluginObject {
      const Held adapter = hold((*make)(values_of_options(declared, options)));
      if (kind == PluginKind::geometry) return std::make_shared<PythonLevelSet>(adapter);
      if (kind == PluginKind::boundary) return strategy_of(adapter);
      return std::make_shared<PythonSolver>(adapter);
    });
  };
  registry.add(std::move(plugin));
}

}  // namespace phifd::python
