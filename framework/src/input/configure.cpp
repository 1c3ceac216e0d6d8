#include <fmt/format.h>

#include <algorithm>

#include "input/image_materials.hpp"
#include "input/keys.hpp"
#include "input/parameters.hpp"
#include "input/read_equation.hpp"
#include "input/read_grid.hpp"
#include "input/read_probes.hpp"
#include "input/read_time.hpp"
#include "loading/defaults.hpp"
#include "loading/voxel_rule.hpp"
#include "phifd/problem.hpp"
#include "phifd/text.hpp"

namespace phifd {
namespace {

/// A plugin whose `voxel` can be `auto` gets that as its default.
Plugin with_stated_spacing(Plugin plugin) {
  for (Option& option : plugin.options) {
    if (option.name == "voxel" &&
        std::count(option.choices.begin(), option.choices.end(), "auto") > 0)
      option.fallback = "auto";
  }
  return plugin;
}

/// Turns settings into a job, one section after another.
class Reader {
 public:
  Reader(const Settings& settings, Registry& registry, bool is_for_transport)
      : is_for_transport_(is_for_transport),
        settings_(settings),
        registry_(registry),
        parameters_(Parameters::read(settings)) {}

  Job read() {
    std::vector<ChosenPlugins> chosen{
        choose(PluginKind::geometry, "geometry.plugin", {defaults::geometry}),
        choose(PluginKind::boundary, "boundary.strategy",
               {defaults::smooth_strategy, defaults::rough_strategy}),
        choose(PluginKind::solver, "solver.plugin", {defaults::solver})};
    for (const std::string& name :
         named_sections(settings_, "material", "materials", {"rest", ""})) {
      const std::string& section = materials_.emplace_back("material." + name);
      chosen.push_back(choose(PluginKind::geometry, section + ".plugin", {defaults::geometry}));
      if (selects_from_image(settings_, section))
        chosen.back().plugins = {&image_plugin(*chosen[0].plugins[0], section)};
    }
    check_keys(settings_, chosen, registry_, job_.problem.warnings);
    if (!settings_.file().empty()) job_.inputs.push_back(settings_.file());

    // The solver comes first because it brings the team, which must know of any later error.
    read_solver(*chosen[2].plugins[0]);
    job_.problem.may_fall_back = !chosen[2].by_user;
    together(*job_.problem.solver.object->team(), [&] {
      read_geometry(*chosen[0].plugins[0]);
      for (std::size_t m = 0; m < materials_.size(); ++m)
        read_region(materials_[m], *chosen[3 + m].plugins[0]);
      for (const char* section : {"equation", "boundary"})
        note_defaults(section, host_options(section));
      read_equation(settings_, *parameters_, job_.problem);
      read_strategy(chosen[1].plugins);
      read_times();
      read_output();
      const Options transport = options("transport");
      job_.transport = {read_axes(transport, "axes", dimension_), transport.flag("bounds")};
      parameters_->warn_of_unused(job_.problem.warnings);
    });
    job_.scope = parameters_->scope(dimension_);
    return std::move(job_);
  }

 private:
  ChosenPlugins choose(PluginKind kind, const std::string& key,
                       const std::vector<std::string>& otherwise) {
    const Setting* setting = settings_.find(key);
    ChosenPlugins chosen{kind,
                         {},
                         setting != nullptr && lower_case(setting->value) != "auto",
                         lower_case(section_of(key))};
    if (!chosen.by_user) {
      for (const std::string& name : otherwise)
        chosen.plugins.push_back(&registry_.find(kind, name));
      return chosen;
    }
    try {
      chosen.plugins.push_back(&registry_.find(kind, setting->value, setting->directory));
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: {}: {}", setting->origin, key, error.what()));
    }
    return chosen;
  }

  const Plugin& image_plugin(const Plugin& geometry, const std::string& section) const {
    const auto is_label = [](const Option& option) { return option.name == "label"; };
    if (std::any_of(geometry.options.begin(), geometry.options.end(), is_label)) return geometry;
    throw InputError(
        fmt::format("{0}: [{1}] selects values of the domain's image, but the geometry is no "
                    "image. Give it a `phi`, or an image of its own with {1}.plugin = {2}",
                    settings_.section(section)[0].origin, section, defaults::image));
  }

  void note_defaults(const std::string& section, const std::vector<Option>& declared) {
    for (const Option& option : declared) {
      const std::string key = section + "." + option.name;
      if (!option.fallback.empty() && settings_.find(key) == nullptr) {
        job_.defaults.push_back({key, option.fallback, "default"});
      }
    }
  }

  Options options(const std::string& section, const std::vector<Option>& declared) {
    note_defaults(section, declared);
    return {section, declared, settings_.section(section), parameters_->scope(dimension_)};
  }

  Options options(const std::string& section) { return options(section, host_options(section)); }

  template <class Interface>
  Named<Interface> create(const Plugin& plugin) {
    return create<Interface>(plugin, options(to_string(plugin.kind), plugin.options));
  }

  template <class Interface>
  Named<Interface> create(const Plugin& plugin, const Options& values) {
    job_.inputs.push_back(plugin.library);
    for (const std::filesystem::path& path : values.paths()) job_.inputs.push_back(path);
    return plugin.create_as<Interface>(values);
  }

  void read_solver(const Plugin& plugin) {
    const Options solver = options("solver");
    job_.problem.tolerance = solver.number("tolerance");
    job_.problem.max_iterations = solver.integer("max_iterations");
    job_.problem.solver = create<LinearSolver>(plugin);
  }

  /// A box that the user has given is in units that the user has chosen.
  bool fits_shape() const { return is_for_transport_ && settings_.find("grid.box") == nullptr; }

  Named<LevelSet> create_shape(const std::string& section, Plugin plugin,
                               const std::vector<Setting>& given) {
    if (fits_shape()) plugin = with_stated_spacing(plugin);
    note_defaults(section, plugin.options);
    Named<LevelSet> shape =
        create<LevelSet>(plugin, {section, plugin.options, given, parameters_->scope(dimension_)});
    if (options(section).flag("invert")) shape.object = invert(shape.object);
    return shape;
  }

  void read_region(const std::string& section, const Plugin& plugin) {
    const bool is_selection = selects_from_image(settings_, section);
    const Named<LevelSet> region =
        create_shape(section, plugin,
                     is_selection ? selection_of(settings_, section) : settings_.section(section));
    const ShapeTraits shape = region.object->traits();
    if (shape.box && shape.box->dimension != dimension_)
      throw InputError(fmt::format("{}: its region is {}D, and the domain {}D", section,
                                   shape.box->dimension, dimension_));
    for (const std::string& warning : is_selection ? std::vector<std::string>{} : shape.warnings)
      job_.problem.warnings.push_back(fmt::format("{}: {}", section, warning));
    job_.problem.equation.materials.push_back({section.substr(section.find('.') + 1), region});
  }

  void read_geometry(const Plugin& plugin) {
    const Options grid = options("grid");
    if (const std::optional<Box> box = read_box(grid)) dimension_ = box->dimension;
    Named<LevelSet>& geometry = job_.problem.geometry;
    geometry =
        create_shape("geometry", plugin,
                     selection_of_all(settings_, materials_, parameters_->scope(dimension_)));
    ShapeTraits shape = geometry.object->traits();
    if ((fits_shape() || grid.has("periodic")) && shape.bounds) shape.box = shape.bounds;
    job_.problem.grid = read_grid(grid, shape);
    if (grid.has("accuracy")) job_.problem.accuracy = grid.number("accuracy");
    has_own_voxels_ = is_voxel_grid(job_.problem.grid, shape);
    dimension_ = job_.problem.grid.dimension();
  }

  void read_strategy(std::vector<const Plugin*> plugins) {
    // Under `auto`, to set an option of just one of the two strategies is to ask for that one.
    const auto has_none_set = [&](const Plugin* plugin) {
      return std::none_of(plugin->options.begin(), plugin->options.end(),
                          [&](const Option& option) {
                            return settings_.find("boundary." + option.name) != nullptr;
                          });
    };
    if (!std::all_of(plugins.begin(), plugins.end(), has_none_set))
      std::erase_if(plugins, has_none_set);
    if (plugins.size() > 1 && calls_for_voxels(*job_.problem.geometry.object)) {
      plugins = {&registry_.find(PluginKind::boundary, defaults::voxel_strategy)};
      job_.problem.strategy_reason = voxel_reason;
    }
    job_.problem.strategy = create<BoundaryStrategy>(*plugins[0]);
    if (plugins.size() > 1) job_.problem.rough_strategy = create<BoundaryStrategy>(*plugins[1]);
  }

  void read_times() {
    const Options output = options("output");
    if (!settings_.section("time").empty()) {
      job_.problem.time = read_time(options("time"), output, parameters_->scope(dimension_));
      if (const Setting* files = settings_.find("output.history"))
        job_.history = history_files(*files);
      return;
    }
    for (const char* name : {"times", "history"}) {
      if (output.has(name)) throw output.error(name, "it needs a problem in time; give time.end");
    }
  }

  void read_output() {
    const Options output = options("output");
    job_.problem.probes = read_probes(output, parameters_->scope(dimension_));
    job_.problem.condition = output.flag("condition");
    const std::string estimate = output.text("estimate");
    if (estimate == "false" && job_.problem.accuracy)
      throw output.error("estimate", "grid.accuracy needs the estimate; leave one of them out");
    job_.problem.estimate = estimate == "true";
    // An exact solution gives the true error, and half of an image's voxels are another shape.
    const std::vector<Material>& materials = job_.problem.equation.materials;
    const bool has_exact = job_.problem.exact || (!materials.empty() && materials[0].exact);
    job_.estimate_advised = estimate == "true" || (estimate == "auto" && !has_exact &&
                                                   !has_own_voxels_ && !job_.problem.time);
    job_.centring = output.text("centring") == "cells" ? Centring::cells : Centring::nodes;
    if (output.has("matrix")) job_.matrix = output.path("matrix");
  }

  bool is_for_transport_;
  const Settings& settings_;
  Registry& registry_;
  std::shared_ptr<Parameters> parameters_;
  std::vector<std::string> materials_;  // their sections
  int dimension_ = 3;
  bool has_own_voxels_ = false;
  Job job_;
};

}  // namespace

Job configure(const Settings& settings, Registry& registry) {
  return Reader(settings, registry, false).read();
}

Job configure_transport(const Settings& settings, Registry& registry) {
  constexpr double first_look = 3e-6;  // mostly enough; otherwise the solve goes on
  Job job = Reader(settings, registry, true).read();
  if (settings.find("solver.tolerance") == nullptr) job.problem.tolerance = first_look;
  job.problem.estimate = job.estimate_advised;
  return job;
}

}  // namespace phifd
