#include "callbacks.hpp"

#include <algorithm>
#include <chrono>

namespace phifd::python {

Held hold(py::object object) {
  return {new py::object(std::move(object)), [](py::object* own) {
            const PyGILState_STATE state = PyGILState_Ensure();
            delete own;
            PyGILState_Release(state);
          }};
}

Memory columns_of(const Points& at, std::span<const int> columns) {
  const std::array all{at.x, at.y, at.z, at.nx, at.ny, at.nz};
  std::vector<double> values;
  values.reserve(columns.size() * at.size());
  for (const int column : columns) {
    values.insert(values.end(), all[column].begin(), all[column].end());
    values.resize(values.size() + at.size() - all[column].size());
  }
  return memory_of<double>(std::move(values));
}

void take_result(const py::buffer& result, std::span<double> values) {
  const py::buffer_info info = result.request();
  if (info.size != std::ssize(values) || info.itemsize != sizeof(double))
    throw std::logic_error("a result of the wrong size");
  std::copy_n(static_cast<const double*>(info.ptr), values.size(), values.begin());
}

Formula formula_of(py::object call, const std::vector<int>& columns, bool uses_time,
                   const std::vector<std::string>& needed) {
  const auto at_time = [call = hold(std::move(call)), columns](double t) -> Function {
    return [=](const Points& at, std::span<double> values) {
      Memory arguments = columns_of(at, columns);
      with_python([&] { take_result((*call)(std::move(arguments), at.size(), t), values); });
    };
  };
  return Formula::opaque(uses_time ? Function::of_time(at_time) : at_time(0), needed);
}

Observer interruptible() {
  using Clock = std::chrono::steady_clock;
  // Another thread may hold the lock for milliseconds, so it is not taken at each iteration.
  constexpr std::chrono::milliseconds pause(50);
  return {[next = std::make_shared<Clock::time_point>(Clock::now() + pause),
           pause](const std::string& /*stage*/) {
    if (Clock::now() < *next) return;
    with_python([] {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      py::module_::import("phifd._lifetime").attr("stop_if_exiting")();
    });
    *next = Clock::now() + pause;
  }};
}

}  // namespace phifd::python
