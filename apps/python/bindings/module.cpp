// phifd._core. The package around it converts arguments and results, and has the documentation.
#include <pybind11/stl/filesystem.h>

#include <phifd/parallel.hpp>
#include <phifd/report_card.hpp>
#include <phifd/version.hpp>

#include "request.hpp"

namespace phifd::python {
namespace {

using Path = std::filesystem::path;
using Unlocked = py::call_guard<py::gil_scoped_release>;

void translate(std::exception_ptr thrown) {
  const auto raise = [](const char* type, std::string_view message) {
    const std::string origin = Setting{}.origin + ": ";
    if (message.starts_with(origin)) message.remove_prefix(origin.size());
    const auto text = py::reinterpret_steal<py::object>(
        PyUnicode_DecodeUTF8(message.data(), std::ssize(message), "replace"));
    PyErr_SetObject(py::module_::import("phifd._errors").attr(type).ptr(), text.ptr());
  };
  try {
    std::rethrow_exception(std::move(thrown));
  } catch (PythonError& error) {
    error.error.restore();
  } catch (const InputError& error) {
    raise("InputError", error.what());
  } catch (const NumericalError& error) {
    raise("NumericalError", error.what());
  }
}

void bind_values(py::module_& module) {
  py::class_<Memory>(module, "Memory", py::buffer_protocol()).def_buffer(&Memory::buffer);
  py::class_<Formula>(module, "Formula").def(py::init(&formula_of));
  py::class_<Grid>(module, "Grid")
      .def("dimension", &Grid::dimension)
      .def("spacing", &Grid::spacing)
      .def("coordinates", [](const Grid& grid, int axis) {
        std::vector<double> all;
        for (Index i = 0; i < grid.nodes(axis); ++i)
          all.push_back(grid.coordinate(axis, static_cast<double>(i)));
        return memory_of<double>(std::move(all));
      });
}

void bind_request(py::module_& module) {
  py::class_<Request>(module, "Request")
      .def(py::init([](const std::optional<Path>& file, const std::vector<Path>& plugin_path) {
        return Request{file ? Settings::open(*file) : Settings{}, Registry(plugin_path)};
      }))
      .def("set", [](Request& self, const std::string& key,
                     const std::string& value) { self.settings.set(key, value); })
      .def("has", [](const Request& self,
                     const std::string& key) { return self.settings.find(key) != nullptr; })
      .def("numbers",
           [](const Request& self, const std::string& key) {
             const Setting* setting = self.settings.find(key);
             return setting != nullptr ? parse_numbers(setting->value) : std::vector<double>{};
           })
      .def("lend_formula", [](Request& self, const std::string& name,
                              const Formula& formula) { self.settings.lend(name, formula); })
      .def("lend_array",
           [](Request& self, const std::string& name, const py::buffer& array,
              const std::string& dtype, bool fortran_order) {
             const py::buffer_info info = array.request();
             self.settings.lend(name, MemoryArray{{hold(array), info.ptr},
                                                  dtype,
                                                  {info.shape.begin(), info.shape.end()},
                                                  fortran_order});
           })
      .def("add_plugin",
           [](Request& self, int kind, const std::string& name, const std::string& summary,
              const std::vector<std::array<std::string, 3>>& options, py::object make) {
             Plugin plugin{name, static_cast<PluginKind>(kind), summary, {}, {}, nullptr};
             for (const auto& [option, type, fallback] : options) {
               using Type = Option::Type;
               plugin.options.push_back(
                   {option,
                    type == "flag" ? Type::flag : (type == "text" ? Type::text : Type::number),
                    fallback});
             }
             add_plugin(self.registry, std::move(plugin), std::move(make));
           })
      .def("has_plugin",
           [](Request& self, const std::string& name) { return self.registry.has(name); })
      .def(
          "plugins",
          [](Request& self) {
            const std::vector<const Plugin*> all = self.registry.all();
            return to_json(all, self.registry.faults());
          },
          Unlocked())
      .def("solve",
           [](Request& self, const py::object& on_frame) {
             const Held held = on_frame.is_none() ? nullptr : hold(on_frame);
             const py::gil_scoped_release unlocked;
             return self.run(Command::solve, held);
           })
      .def(
          "check", [](Request& self) { return self.run(Command::check, nullptr); }, Unlocked())
      .def("transport", &Request::transport, Unlocked())
      .def(
          "report_card",
          [](Request& self, const std::string& strategy, const std::optional<Path>& file) {
            if (file) check_card_writable(*file);
            const ReportCard card =
                report_card(strategy, self.settings.all(), self.registry, interruptible().progress);
            if (file) write(card, *file);
            return to_json(card);
          },
          Unlocked())
      .def("prepare", &Request::prepare, Unlocked())
      .def(
          "compare",
          [](Request& self,
             const std::vector<std::tuple<std::string, std::string, std::vector<std::string>>>&
                 given) {
            std::vector<Variation> variations;
            for (const auto& [key, text, values] : given)
              variations.push_back(values.empty() ? Variation::parse({key, text})
                                                  : Variation{{key, text}, values});
            return self.compare(variations);
          },
          Unlocked());
}

void bind_simulation(py::module_& module) {
  using Self = const Simulation&;
  py::class_<Simulation>(module, "Simulation")
      .def(
          "matrix", [](Self self) { return compressed(self.matrix()); }, Unlocked())
      .def(
          "right_hand_side", [](Self self) { return memory_of<double>(self.right_hand_side()); },
          Unlocked())
      .def(
          "mass", [](Self self) { return memory_of<double>(self.mass()); }, Unlocked())
      .def(
          "points",
          [](Self self) {
            std::vector<Point> points;
            const NodeSet& unknowns = self.unknowns();
            unknowns.for_each(unknowns.layers(), [&](const Node& node, Index /*number*/) {
              points.push_back(unknowns.grid().position(node));
            });
            return memory_of<double>(std::move(points));
          },
          Unlocked());
  py::class_<Prepared>(module, "Prepared")
      .def_readonly("simulation", &Prepared::simulation)
      .def(
          "check",
          [](const Prepared& self) {
            return Result{self.simulation.check(), self.simulation, self.centring};
          },
          Unlocked())
      .def("solve", [](const Prepared& self, const std::optional<Datum>& f,
                       const std::map<std::string, Datum>& g, const std::optional<Datum>& exact,
                       const py::buffer& guess, bool estimate) {
        const std::vector<double> start = values_of<double>(guess);
        const py::gil_scoped_release unlocked;
        return solve_for(self, f, g, exact, start, estimate);
      });
}

void bind_results(py::module_& module) {
  using Self = const Result&;
  py::class_<Result>(module, "Result")
      .def_readonly("simulation", &Result::simulation)
      .def("json", [](Self self) { return to_json(self.solution.summary); })
      .def("text", [](Self self) { return to_text(self.solution.summary); })
      .def(
          "write", [](Self self, const Path& file) { write(self.solution, file, self.centring); },
          Unlocked())
      .def("vector",
           [](Self self) {
             return memory_of<double>(
                 std::vector(self.solution.field.u.begin(), self.solution.field.u.end()));
           })
      .def(
          "array",
          [](Self self, const std::string& name) -> std::optional<std::pair<Grid, Memory>> {
            std::optional<GridArray> array = grid_array(self.solution, name, self.centring);
            if (!array) return std::nullopt;
            return std::pair(array->grid, array->is_bytes
                                              ? memory_of<std::uint8_t>(std::move(array->bytes))
                                              : memory_of<double>(std::move(array->bytes)));
          },
          Unlocked())
      .def("probe", [](Self self, const py::buffer& points) {
        const PointList at = points_of(points);
        const py::gil_scoped_release unlocked;
        return memory_of<double>(self.solution.field.probe(at));
      });
  py::class_<Comparison>(module, "Comparison")
      .def("json", [](const Comparison& self) { return to_json(self); })
      .def("text", [](const Comparison& self) { return to_text(self); })
      .def("warnings", &Comparison::warnings)
      .def(
          "write",
          [](Comparison self, const Path& file, const std::string& plot) {
            if (!plot.empty()) self.settings.set("output.plot", plot);
            write(self, {file});
          },
          Unlocked());
}

}  // namespace
}  // namespace phifd::python

PYBIND11_MODULE(_core, module) {
  using namespace phifd::python;
  py::register_local_exception_translator(translate);
  module.attr("version") = phifd::version;
  module.def("set_thread_count", &phifd::set_thread_count);
  bind_values(module);
  bind_slab(module);
  bind_request(module);
  bind_simulation(module);
  bind_results(module);
}
