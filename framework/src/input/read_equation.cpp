#include "input/read_equation.hpp"

#include <fmt/format.h>

#include <set>

#include "input/keys.hpp"
#include "phifd/text.hpp"

namespace phifd {
namespace {

constexpr std::size_t max_sections = 1000;  // of one kind

/// The data that an exact solution implies; zero where there is none.
struct Manufactured {
  Formula u;
  Formula f;
  Formula normal_flux;  ///< k ∂u/∂n
};

Manufactured manufacture(const Options& equation, int dimension) {
  if (!equation.has("exact")) return {};
  const Formula u = equation.formula("exact");
  const Formula k = equation.formula("k");
  Manufactured data{u, equation.formula("c") * u, 0};
  for (int axis = 0; axis < dimension; ++axis) {
    const Formula flux = k * u.derivative(axis);
    if (!equation.has("f")) data.f = data.f - flux.derivative(axis);
    data.normal_flux = data.normal_flux + flux * Formula::normal(axis);
  }
  return data;
}

BoundaryCondition read_condition(const Options& options, const Manufactured& data,
                                 std::vector<std::string>& warnings) {
  BoundaryCondition condition;
  Formula g = data.normal_flux;
  if (options.text("type") == "robin") {
    condition.type = ConditionType::robin;
    condition.a = options.formula("a");
    g = g + options.formula("a") * data.u;
  } else if (options.has("a")) {
    warnings.emplace_back(options.error("a", "it is ignored, since the type is not robin").what());
  }
  if (options.text("type") == "dirichlet") {
    condition.type = ConditionType::dirichlet;
    g = data.u;
  }
  condition.g = options.has("g") ? options.formula("g") : g;
  return condition;
}

/// The NAMEs of the sections [kind.NAME], in the order of their first keys.
std::vector<std::string> named_sections(const Settings& settings, const std::string& kind,
                                        const char* plural,
                                        const std::set<std::string>& reserved = {}) {
  const std::string prefix = kind + ".";
  std::set<std::string> seen;
  std::vector<std::string> names;
  for (const Setting& setting : settings.all()) {
    const std::string_view section = section_of(setting.key);
    if (!lower_case(section).starts_with(prefix)) continue;
    const std::string name(section.substr(prefix.size()));
    if (reserved.contains(lower_case(name))) {
      throw InputError(
          fmt::format("{}: a patch cannot be called '{}'; a condition on a box face goes in "
                      "[face.xmin] and so on",
                      setting.origin, name));
    }
    if (seen.insert(lower_case(name)).second) names.push_back(name);
    if (names.size() > max_sections) {
      throw InputError(
          fmt::format("{}: there can be at most {} {}", setting.origin, max_sections, plural));
    }
  }
  return names;
}

std::vector<std::string> patch_names(const Settings& settings) {
  std::set<std::string> reserved{"boundary", ""};
  for (int side = 0; side < 6; ++side) reserved.insert(face_name(side));
  return named_sections(settings, "boundary", "patches", reserved);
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
  TotalSource source{name, options.number("total")};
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
    return Options(
        section, host_options(section), settings.section(section),
        parameters.scope(dimension, section != "equation" && !section.starts_with("source.")));
  };
  const Options options = options_of("equation");
  const Manufactured data = manufacture(options, dimension);
  Equation& equation = problem.equation;
  equation.k = options.formula("k");
  equation.c = options.formula("c");
  equation.f = options.has("f") ? options.formula("f") : data.f;
  if (options.has("exact")) problem.exact.emplace(Function(data.u));

  for (const std::string& name : named_sections(settings, "source", "sources"))
    equation.sources.push_back(read_source(name, options_of("source." + name)));

  equation.boundary = read_condition(options_of("boundary"), data, problem.warnings);
  for (const std::string& name : patch_names(settings)) {
    const Options patch = options_of("boundary." + name);
    equation.patches.push_back(
        read_patch(name, patch, read_condition(patch, data, problem.warnings)));
  }
  for (int side = 0; side < 6; ++side) {
    const std::string section = "face." + face_name(side);
    const std::vector<Setting> given = settings.section(section);
    if (given.empty()) continue;
    if (side_axis(side) >= dimension) {
      throw InputError(
          fmt::format("{}: a 2D box has no [{}]; remove it, or give grid.box six numbers",
                      given[0].origin, section));
    }
    equation.faces[side] = read_condition(options_of(section), data, problem.warnings);
  }
}

}  // namespace phifd
