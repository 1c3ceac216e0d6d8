#include "input/keys.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "loading/defaults.hpp"
#include "phifd/problem.hpp"
#include "phifd/text.hpp"

namespace phifd {
namespace {

using Type = Option::Type;

Option formula_in_time(const char* name, const char* help) {
  return {.name = name, .type = Type::formula, .help = help, .in_time = true};
}

std::vector<Option> condition_options(std::vector<Option> own) {
  own.insert(
      own.end(),
      {{.name = "type",
        .type = Type::choice,
        .fallback = "neumann",
        .help = "the kind of condition",
        .choices = {"neumann", "robin", "dirichlet", "floating"}},
       formula_in_time("g", "the flux density or the value; 0 by default, or derived from exact"),
       {"a", Type::formula, "", "the coefficient in k du/dn + a u = g"},
       {"total", Type::number, "", "the flux through a floating conductor; 0 by default"}});
  return own;
}

/// Those that a material shares with [equation].
std::vector<Option> coefficient_options(const char* k, const char* c, std::vector<Option> own) {
  own.insert(
      own.begin(),
      {{"k", Type::formula, k, "the conductivity"},
       {"c", Type::formula, c, "the reaction coefficient"},
       formula_in_time("f", "the source; 0 by default, or derived from exact"),
       formula_in_time("exact", "the exact solution"),
       {"capacity", Type::formula, "", "density times specific heat, for [time]; 1 by default"},
       {"kx", Type::formula, "", "in place of k, give the conductivity along each axis"},
       {"ky", Type::formula, "", "in place of k, give the conductivity along each axis"},
       {"kz", Type::formula, "", "in place of k, give the conductivity along each axis"}});
  return own;
}

std::vector<Option> time_options() {
  return {{"end", Type::number, "", "the last time"},
          {"initial", Type::formula, "", "u at t = 0; by default the exact solution, or else 0"},
          {"step", Type::number, "", "a fixed step; without it the step adapts"},
          {"tolerance", Type::number, "1e-4",
           "the error that adaptive steps may leave, relative to the change of u", 1e-9, 0.1}};
}

std::vector<Option> output_options() {
  return {{"file", Type::text, "", "the files to write"},
          {"probes", Type::text, "", "points at which to report u and its gradient"},
          {"times", Type::text, "", "when to report and write: a list, or first:last:count"},
          {"history", Type::text, "", "a table or a plot of the values at those times"},
          {"condition", Type::flag, "false", "report the condition number"},
          {.name = "estimate",
           .type = Type::choice,
           .fallback = "auto",
           .help = "estimate the errors from a second, coarser solve",
           .choices = {"auto", "true", "false"}},
          {.name = "centring",
           .type = Type::choice,
           .fallback = "nodes",
           .help = "where the arrays in files have their values",
           .choices = {"nodes", "cells"}},
          {"matrix", Type::path, "", "a Matrix Market file to write"},
          {.name = "plot",
           .type = Type::choice,
           .fallback = "auto",
           .help = "what a comparison's picture shows",
           .choices = {"auto", "error", "condition", "cut", "time", "mean", "seconds"}}};
}

std::vector<std::string> section_names() {
  std::vector<std::string> names{"parameters", "grid",   "geometry",  "equation", "boundary",
                                 "solver",     "output", "transport", "time",     "vary"};
  for (int side = 0; side < 6; ++side) names.push_back("face." + face_name(side));
  return names;
}

bool declares(const std::vector<Option>& options, const std::string& name) {
  return std::any_of(options.begin(), options.end(),
                     [&](const Option& o) { return o.name == name; });
}

[[noreturn]] void refuse_section(const Setting& setting, const std::string& section) {
  std::string hint = did_you_mean(section, section_names());
  if (section == "source") hint = " A source needs a name, as in [source.heater]";
  if (section == "material") hint = " A material needs a name, as in [material.steel]";
  throw InputError(fmt::format(
      "{}: unknown key '{}': {}.{}", setting.origin, setting.key,
      section.empty() ? "a key is written section.name" : "there is no section [" + section + "]",
      hint.empty() ? " The sections are parameters, grid, geometry, equation, boundary, "
                     "boundary.NAME, face.xmin to face.zmax, face.xmin.NAME, material.NAME, "
                     "source.NAME, solver, output, transport, time and vary"
                   : hint));
}

[[noreturn]] void refuse_key(const Setting& setting, const std::string& section,
                             const std::vector<Option>& declared) {
  const std::string name = lower_case(name_of(setting.key));
  std::vector<std::string> names;
  for (const Option& option : declared) names.push_back(option.name);
  std::string hint = did_you_mean(name, names);
  if (!hint.empty()) hint.insert(hint.find('\'') + 1, section + ".");
  for (const std::string& other : section_names()) {
    if (hint.empty() && declares(host_options(other), name))
      hint = " It belongs in [" + other + "].";
  }
  throw InputError(fmt::format("{}: unknown key '{}'.{} The keys of [{}] are {}", setting.origin,
                               setting.key, hint, section, fmt::join(names, ", ")));
}

/// Whether the key is another plugin's, and has been warned of.
bool excused(const Setting& setting, const ChosenPlugins& chosen, Registry& registry,
             std::vector<std::string>& warnings) {
  std::vector<std::string> owners;
  for (const Plugin* plugin : registry.all()) {
    if (plugin->kind == chosen.kind &&
        declares(plugin->options, lower_case(name_of(setting.key)))) {
      owners.push_back(plugin->name);
    }
  }
  if (owners.empty()) return false;
  if (!chosen.by_user) {
    throw InputError(fmt::format(
        "{}: {} is an option of {}; choose the plugin with {}", setting.origin, setting.key,
        fmt::join(owners, ", "),
        chosen.section + (chosen.kind == PluginKind::boundary ? ".strategy" : ".plugin")));
  }
  warnings.push_back(fmt::format("{} is ignored: it is an option of {}, not of {}", setting.key,
                                 fmt::join(owners, ", "), chosen.plugins[0]->name));
  return true;
}

}  // namespace

std::vector<Option> host_options(const std::string& section) {
  if (section == "grid") {
    return {
        {"box", Type::numbers, "",
         "xmin xmax ymin ymax, and zmin zmax in 3D; a mesh or a scan brings its own"},
        {"n", Type::integers, "",
         "cells along the longest side, or one count per axis; by default 128, 64 in 3D, or a "
         "scan's own",
         2, Grid::max_cells},
        {"accuracy", Type::number, "", "refine until the estimated relative errors are this small",
         1e-12, 0.5},
        {"periodic", Type::text, "", "the axes along which the box repeats, such as x y"},
        {"axisymmetric", Type::flag, "false", "in 2D, x is the radius of a body of revolution"}};
  }
  if (section == "geometry") {
    return {{"plugin", Type::text, defaults::geometry, "the level set"},
            {"invert", Type::flag, "false", "solve outside the shape"}};
  }
  if (section == "equation") {
    return coefficient_options(
        "1", "0",
        {{"drop", Type::numbers, "", "by how much u rises over a period, along each axis"}});
  }
  if (section.starts_with("material.")) {
    return coefficient_options(
        "", "",
        {{"resistance", Type::number, "0", "the contact resistance on its interfaces", 0},
         {"initial", Type::formula, "", "u at t = 0, in place of time.initial"},
         {"plugin", Type::text, "", "the level set of its region; a formula by default"},
         {"invert", Type::flag, "false", "take the outside of that shape"}});
  }
  if (section == "boundary") {
    return condition_options({{"strategy", Type::text, "auto", "what writes the boundary rows"}});
  }
  if (section.starts_with("boundary.")) {
    return condition_options(
        {{"where", Type::formula, "", "where the patch lies, as in x > 0"},
         {"surface", Type::text, "", "or the names of its faces, as `phifd check` lists them"}});
  }
  if (section.starts_with("source.")) {
    return {formula_in_time("total", "the source's total strength"),
            {"at", Type::numbers, "", "the place of a point source"},
            {"where", Type::formula, "", "or the region over which it is spread evenly"}};
  }
  for (int side = 0; side < 6; ++side) {
    if (section == "face." + face_name(side)) return condition_options({});
    if (section.starts_with("face." + face_name(side) + "."))
      return condition_options(
          {{"where", Type::formula, "", "where on the face the patch lies, as in y > 0"}});
  }
  if (section == "solver") {
    return {{"plugin", Type::text, defaults::solver, "the linear solver"},
            {"tolerance", Type::number, "1e-10", "on the relative residual", 1e-16, 0.1},
            {"max_iterations", Type::integer, "1000", "when to give up", 1, 1e9}};
  }
  if (section == "transport") {
    return {
        {"axes", Type::text, "", "such as x z; all by default"},
        {"bounds", Type::flag, "false", "add a lower and an upper bound, for a segmented image"}};
  }
  if (section == "time") return time_options();
  if (section == "output") return output_options();
  return {};
}

std::vector<KeySection> declared_sections() {
  std::vector<KeySection> sections{
      {"parameters", "NAME = a number or a formula, for other formulas to use", {}},
      {"grid", "the box and its cells", {}},
      {"geometry", "the shape, which is where the level set phi is negative", {}},
      {"equation", "-div(k grad u) + c u = f", {}},
      {"material.NAME",
       "a region with coefficients of its own; it takes the keys of [geometry]",
       {}},
      {"source.NAME", "a source of a given total strength, on top of f", {}},
      {"boundary", "the condition on the shape's surface, and the scheme there", {}},
      {"boundary.NAME", "a patch of that surface; the first that holds wins", {}},
      {"face.xmin", "the condition where the shape meets the box; likewise xmax to zmax", {}},
      {"face.xmin.NAME", "a patch on that face", {}},
      {"time", "heating and cooling; without this section the problem is steady", {}},
      {"solver", "the linear solver", {}},
      {"output", "what is measured and written", {}},
      {"transport", "for `phifd transport`", {}},
      {"vary", "section.key = VALUES, for `phifd compare`", {}}};
  for (KeySection& section : sections) section.keys = host_options(section.name);
  return sections;
}

std::vector<std::string> named_sections(const Settings& settings, const std::string& kind,
                                        const char* plural, const std::set<std::string>& reserved) {
  constexpr std::size_t max_sections = 1000;
  const std::string prefix = kind + ".";
  std::set<std::string> seen;
  std::vector<std::string> names;
  for (const Setting& setting : settings.all()) {
    const std::string_view section = section_of(setting.key);
    if (!lower_case(section).starts_with(prefix)) continue;
    const std::string name(section.substr(prefix.size()));
    if (reserved.contains(lower_case(name))) {
      throw InputError(
          kind == "material"
              ? fmt::format(
                    "{}: a material cannot be called '{}': \"rest\" is what [equation] describes",
                    setting.origin, name)
              : fmt::format("{}: a patch cannot be called '{}'; a condition on a box face goes in "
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

void check_keys(const Settings& settings, const std::vector<ChosenPlugins>& chosen,
                Registry& registry, std::vector<std::string>& warnings) {
  for (const Setting& setting : settings.all()) {
    const std::string section = lower_case(section_of(setting.key));
    if (section == "parameters" || section.starts_with("vary.")) continue;
    std::vector<Option> declared = host_options(section);
    if (declared.empty()) refuse_section(setting, section);

    const auto own = std::find_if(chosen.begin(), chosen.end(),
                                  [&](const ChosenPlugins& c) { return c.section == section; });
    if (own != chosen.end()) {
      for (const Plugin* plugin : own->plugins) {
        declared.insert(declared.end(), plugin->options.begin(), plugin->options.end());
      }
    }
    if (declares(declared, lower_case(name_of(setting.key)))) continue;
    if (own != chosen.end() && excused(setting, *own, registry, warnings)) continue;
    refuse_key(setting, section, declared);
  }
}

}  // namespace phifd
