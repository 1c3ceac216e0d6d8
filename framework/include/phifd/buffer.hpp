#pragma once

#include <cstddef>
#include <memory>
#include <type_traits>
#include <vector>

#include "phifd/point.hpp"

namespace phifd {

namespace detail {
void* allocate_zeroed(std::size_t bytes);
void prefer_huge_pages(void* start, std::size_t bytes);
struct Release {
  std::size_t bytes;
  void operator()(void* memory) const;
};
}  // namespace detail

/// A fixed-size array that starts as zeros, aligned to 64 bytes. Unlike std::vector, a large one
/// lies on huge pages and costs nothing until it is written, by whichever thread gets there first.
/// Converts to std::span.
template <class T>
class Buffer {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  Buffer() = default;
  explicit Buffer(Index size)
      : data_(static_cast<T*>(detail::allocate_zeroed(size * sizeof(T))), {size * sizeof(T)}) {}

  std::size_t size() const { return data_ ? data_.get_deleter().bytes / sizeof(T) : 0; }
  T* data() { return data_.get(); }
  const T* data() const { return data_.get(); }
  T* begin() { return data(); }
  T* end() { return data() + size(); }
  const T* begin() const { return data(); }
  const T* end() const { return data() + size(); }
  T& operator[](Index i) { return data()[i]; }
  const T& operator[](Index i) const { return data()[i]; }

 private:
  std::unique_ptr<T, detail::Release> data_;
};

/// Reserves room that will soon be filled, on huge pages, whose first touch costs far less.
template <class T>
void reserve_to_fill(std::vector<T>& values, std::size_t count) {
  values.reserve(count);
  detail::prefer_huge_pages(values.data(), count * sizeof(T));
}

/// Gives the heap's free pages back to the system, before a stage that sets the peak of memory.
void release_free_memory();

/// Throws InputError, with both figures, if the process cannot have `bytes` more for `purpose`.
void require_memory(double bytes, const char* purpose);

}  // namespace phifd
