#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <phifd/function.hpp>
#include <phifd/grid.hpp>

/// Arrays pass through the buffer protocol, so the module depends on no version of NumPy.
namespace phifd::python {

namespace py = pybind11;

/// Values for NumPy to view. They live as long as any array that does.
struct Memory {
  std::shared_ptr<void> owner;
  py::buffer_info buffer() const { return {data, item_size, format, count}; }

  void* data;
  py::ssize_t item_size;
  std::string format;
  py::ssize_t count;
};

/// Takes over a vector or a Buffer, whose bytes are values of type T.
template <class T, class Container>
Memory memory_of(Container values) {
  const auto owner = std::make_shared<Container>(std::move(values));
  const auto bytes = static_cast<py::ssize_t>(owner->size() * sizeof(*owner->data()));
  const py::ssize_t item_size = sizeof(T);
  return {owner, bytes > 0 ? static_cast<void*>(owner->data()) : owner.get(), item_size,
          py::format_descriptor<T>::format(), bytes / item_size};
}

/// A copy of an array without gaps, whose numbers make values of type T.
template <class T>
std::vector<T> values_of(const py::buffer& array) {
  const py::buffer_info info = array.request();
  const auto* first = static_cast<const T*>(info.ptr);
  return {first, first + info.size * info.itemsize / static_cast<py::ssize_t>(sizeof(T))};
}

inline PointList points_of(const py::buffer& array) {
  PointList points;
  for (const Point& at : values_of<Point>(array)) points.add(at);
  return points;
}

}  // namespace phifd::python
