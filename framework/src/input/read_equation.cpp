#include "input/read_equation.hpp"

#include <fmt/format.h>

#include <set>

#include "input/keys.hpp"
#include "phifd/text.hpp"

namespace phifd {
namespace {

/// q/x, with its limit on the axis.
Formula over_radius(const Formula& q) {
  const auto look_up = [&](const std::string& name) {
    return name == "x" ? std::nullopt : std::optional(name == "q" ? q : q.derivative(0));
  };
  return Formula::parse("if(x > 0, q/x, slope)", {.parameter = look_up});
}

/// The coefficients of [equation] or of a material, and the data that its exact solution implies.
struct Coefficients {
  std::array<Formula, 3> k;
  bool is_by_axis = false;
  Formula c;
  std::optional<Formula> f{};  ///< if it is stated
  std::optional<Formula> exact{};
  Formula capacity = 1;

  /// Zero without an exact solution.
  Formula source(const Grid& grid) const {
    if (f || !exact) return f.value_or(0);
    Formula sum = c * *exact + capacity * exact->time_derivative();
    for (int axis = 0; axis < grid.dimension(); ++axis)
      sum = sum - (k[axis] * exact->derivative(axis)).derivative(axis);
    return grid.is_axisymmetric() ? sum - over_radius(k[0] * exact->derivative(0)) : sum;
  }
  Formula normal_flux(int dimension) const {
    Formula sum = 0;
    for (int axis = 0; axis < dimension && exact; ++axis)
      sum = sum + k[axis] * exact->derivative(axis) * Formula::normal(axis);
    return sum;
  }
  AxisConductivity k_by_axis() const { return {k[0], k[1], k[2]}; }
};

/// Whatever `options` leave out stays as it is in `own`.
Coefficients read_coefficients(const Options& options, bool states_k, Coefficients own) {
  const std::array<std::string, 3> names{"kx", "ky", "kz"};
  if (options.has("k")) {
    own.k.fill(options.formula("k"));
    own.is_by_axis = false;
  }
  if (options.dimension() == 2 && options.has("kz")) throw options.error("kz", "a 2D box has no z");
  if (options.has("kx") || options.has("ky") || options.has("kz")) {
    if (states_k) throw options.error("k", "give either k, or one conductivity for each axis");
    for (int axis = 0; axis < options.dimension(); ++axis)
      own.k[axis] = options.formula(names[axis]);
    own.is_by_axis = true;
  }
  if (options.has("c")) own.c = options.formula("c");
  if (options.has("capacity")) own.capacity = options.formula("capacity");
  if (options.has("f")) own.f = options.formula("f");
  if (options.has("exact")) own.exact = options.formula("exact");
  return own;
}

/// `materials` starts with [equation]'s.
BoundaryCondition read_condition(const Options& options, const std::vector<Coefficients>& materials,
                                 std::vector<std::string>& warnings) {
  const std::string type = options.text("type");
  for (const auto& [key, owner] : {std::pair{"a", "robin"}, std::pair{"total", "floating"}}) {
    if (options.has(key) && type != owner)
      warnings.emplace_back(
          options.error(key, fmt::format("it is ignored, since the type is not {}", owner)).what());
  }
  BoundaryCondition condition;
  if (type == "floating") {
    if (options.has("g"))
      throw options.error("g",
                          "a floating conductor's value is found, not given; `total` is its flux");
    return {.type = ConditionType::dirichlet,
            .floating_total = options.has("total") ? options.number("total") : 0};
  }
  if (type == "dirichlet") condition.type = ConditionType::dirichlet;
  if (type == "robin") condition = {.type = ConditionType::robin, .a = options.formula("a")};
  if (options.has("g")) {
    condition.g = options.formula("g");
    return condition;
  }
  const auto implied = [&](const Coefficients& own) {
    Formula u = own.exact.value_or(0);
    if (type == "dirichlet") return u;
    const Formula flux = own.normal_flux(options.dimension());
    return type == "robin" ? flux + options.formula("a") * u : flux;
  };
  condition.g = implied(materials[0]);
  const auto has_exact = [](const Coefficients& own) { return own.exact.has_value(); };
  if (materials.size() > 1 && std::any_of(materials.begin(), materials.end(), has_exact)) {
    for (const Coefficients& own : materials) condition.g_by_material.emplace_back(implied(own));
  }
  return condition;
}

std::vector<std::string> patch_names(const Settings& settings, const std::string& kind) {
  std::set<std::string> reserved{"boundary", ""};
  for (int side = 0; side < 6; ++side) reserved.insert(face_name(side));
  return named_sections(settings, kind, "patches", reserved);
}

Point read_drop(const Options& options) {
  Point drop{};
  if (!options.has("drop")) return drop;
  const std::vector<double> given = options.numbers("drop");
  if (std::ssize(given) != options.dimension())
    throw options.error(
        "drop", fmt::format("expected a number for each of the {} axes", options.dimension()));
  std::copy(given.begin(), given.end(), drop.begin());
  return drop;
}

void fill_material(const Options& options, const Coefficients& own, const Grid& grid,
                   Material& material) {
  if (own.is_by_axis) {
    material.k_by_axis = own.k_by_axis();
  } else if (options.has("k")) {
    material.k.emplace(Function(own.k[0]));
  }
  if (options.has("c")) material.c.emplace(Function(own.c));
  if (options.has("f") || (own.exact && !own.f)) material.f.emplace(Function(own.source(grid)));
  if (options.has("exact")) material.exact.emplace(Function(*own.exact));
  if (options.has("capacity")) material.capacity.emplace(Function(own.capacity));
  if (options.has("initial")) material.initial.emplace(Function(options.formula("initial")));
  material.resistance = options.number("resistance");
}

Patch read_patch(const std::string& name, const Options& options,
                 const BoundaryCondition& condition) {
  if (!options.has("surface")) return {name, options.formula("where"), condition};
  if (options.has("where")) throw options.error("surface", "give `surface` or `where`, not both");
  Patch patch{name, 0, condition, split(options.text("surface"), ",")};
  if (patch.surface.empty()) throw options.error("surface", "expected the names of faces");
  return patch;
}

TotalSource read_source(const std::string& name, const Options& options) {
  const Formula total = options.formula("total");
  TotalSource source{name, total.uses_time() ? 1 : options.number("total")};
  if (total.uses_time()) {
    if (total.uses_position())
      throw options.error("total", "it may depend on t, but not on x, y or z");
    source.factor = total;
  }
  if (options.has("at") == options.has("where"))
    throw options.error("total", "a source needs either `at`, its point, or `where`, its region");
  if (options.has("where")) {
    source.where = options.formula("where");
    return source;
  }
  const std::vector<double> at = options.numbers("at");
  if (std::ssize(at) != options.dimension())
    throw options.error("at", fmt::format("expected {} coordinates", options.dimension()));
  std::copy(at.begin(), at.end(), source.at.emplace().begin());
  return source;
}

}  // namespace

void read_equation(const Settings& settings, Parameters& parameters, Problem& problem) {
  const int dimension = problem.grid.dimension();
  const auto options_of = [&](const std::string& section) {
    const bool is_surface = section.starts_with("boundary") || section.starts_with("face.");
    return Options(section, host_options(section), settings.section(section),
                   parameters.scope(dimension, is_surface));
  };
  const auto coefficients_of = [&](const std::string& section, const Coefficients& defaults) {
    const Setting* k = settings.find(section + ".k");
    return read_coefficients(options_of(section), k != nullptr, defaults);
  };
  std::vector<Coefficients> data{coefficients_of("equation", {})};
  Equation& equation = problem.equation;
  if (data[0].is_by_axis) {
    equation.k_by_axis = data[0].k_by_axis();
  } else {
    equation.k = data[0].k[0];
  }
  equation.c = data[0].c;
  equation.capacity = data[0].capacity;
  equation.f = data[0].source(problem.grid);
  equation.drop = read_drop(options_of("equation"));
  if (data[0].exact) problem.exact.emplace(Function(*data[0].exact));
  for (Material& material : equation.materials) {
    const std::string section = "material." + material.name;
    data.push_back(coefficients_of(section, data[0]));
    fill_material(options_of(section), data.back(), problem.grid, material);
  }

  for (const std::string& name : named_sections(settings, "source", "sources"))
    equation.sources.push_back(read_source(name, options_of("source." + name)));

  equation.boundary = read_condition(options_of("boundary"), data, problem.warnings);
  for (const std::string& name : patch_names(settings, "boundary")) {
    const Options patch = options_of("boundary." + name);
    equation.patches.push_back(
        read_patch(name, patch, read_condition(patch, data, problem.warnings)));
  }
  for (int side = 0; side < 6; ++side) {
    const std::string section = "face." + face_name(side);
    for (const Setting& setting : settings.all()) {
      if (side_axis(side) < dimension || !lower_case(setting.key).starts_with(section + "."))
        continue;
      throw InputError(
          fmt::format("{}: a 2D box has no [{}]; remove it, or give grid.box six numbers",
                      setting.origin, section));
    }
    if (!settings.section(section).empty())
      equation.faces[side] = read_condition(options_of(section), data, problem.warnings);
    for (const std::string& name : patch_names(settings, section)) {
      const Options patch = options_of(fmt::format("{}.{}", section, name));
      equation.face_patches.push_back(
          {side, name, patch.formula("where"), read_condition(patch, data, problem.warnings)});
    }
  }
}

}  // namespace phifd
