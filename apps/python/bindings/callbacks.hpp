#pragma once

#include <phifd/registry.hpp>
#include <phifd/solve.hpp>

#include "memory.hpp"

/// C++ calling Python, from any thread. Every call into C++ releases the interpreter's lock first.
namespace phifd::python {

/// Carries an exception, with its traceback, through the framework.
struct PythonError : Cancellation {
  // NOLINTNEXTLINE(bugprone-throw-keyword-missing): it is kept, to be thrown as part of this
  explicit PythonError(py::error_already_set raised) : error(std::move(raised)) {}
  py::error_already_set error;
};

/// An object that may be copied and dropped without the lock.
using Held = std::shared_ptr<py::object>;
Held hold(py::object object);

template <class Call>
auto with_python(const Call& call) {
  const py::gil_scoped_acquire lock;
  try {
    return call();
  } catch (py::error_already_set& error) {
    throw PythonError(std::move(error));
  }
}

/// The `columns` of the points, one after another: x, y, z, nx, ny and nz are 0 to 5.
Memory columns_of(const Points& at, std::span<const int> columns);
/// Copies a callback's result, which the Python side has given the right length.
void take_result(const py::buffer& result, std::span<double> values);

/// `call(columns, count, t)` gives its values. It can do without the variables that are not
/// `needed`.
Formula formula_of(py::object call, const std::vector<int>& columns, bool uses_time,
                   const std::vector<std::string>& needed);

/// Values, columns and the rows' starts, as SciPy takes them.
std::array<Memory, 3> compressed(const LinearSystem& system);

/// It lets Ctrl-C through.
Observer interruptible();

/// `make(options)` gives the Python side of an object of that kind.
void add_plugin(Registry& registry, Plugin plugin, py::object make);
std::shared_ptr<BoundaryStrategy> strategy_of(const Held& adapter);
void bind_slab(py::module_& module);

}  // namespace phifd::python
