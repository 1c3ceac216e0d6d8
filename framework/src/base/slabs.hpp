#pragma once

#include <optional>
#include <vector>

#include "phifd/function.hpp"
#include "phifd/parallel.hpp"

namespace phifd {

/// Points enough to outweigh the call of an interpreter, and few enough to stay in cache.
constexpr std::size_t large_batch = 1 << 13;

/// Cuts layers into slabs for the threads. The cuts do not depend on the number of threads, so
/// neither do sums over slabs.
inline std::vector<Range> slabs_of(Range layers) {
  const Index count = std::clamp<Index>(layers.size() / 16, 1, 256);
  std::vector<Range> slabs(count);
  for (Index i = 0; i < count; ++i) slabs[i] = layers.part(i, count);
  return slabs;
}

/// `task(slab)` for each slab of `layers`, computed in parallel and returned in order.
template <class Task>
auto map_slabs(Range layers, const Task& task) {
  const std::vector<Range> slabs = slabs_of(layers);
  std::vector<decltype(task(Range{}))> results(slabs.size());
  parallel_for(std::ssize(slabs), [&](Index i) { results[i] = task(slabs[i]); });
  return results;
}

template <class Task>
void for_each_slab(Range layers, const Task& task) {
  const std::vector<Range> slabs = slabs_of(layers);
  parallel_for(std::ssize(slabs), [&](Index i) { task(slabs[i]); });
}

template <class T>
std::vector<T> concatenated(const std::vector<std::vector<T>>& parts) {
  std::size_t size = 0;
  for (const std::vector<T>& part : parts) size += part.size();
  std::vector<T> all;
  all.reserve(size);
  for (const std::vector<T>& part : parts) all.insert(all.end(), part.begin(), part.end());
  return all;
}

/// Fills `values`, with the widest vectors that the processor has.
void spread(double value, std::span<double> values);

/// The positions of runs of nodes, or of points an `offset` in cells from them, as batches. For one
/// thread.
class LinePoints {
 public:
  explicit LinePoints(const Grid& grid, const Point& offset = {})
      : grid_(grid), offset_(offset), x_(grid.nodes(0)), y_(x_), z_(x_) {
    for (Index i = 0; i < grid.nodes(0); ++i) x_[i] = coordinate(0, i);
  }

  /// Valid until the next call.
  Points operator()(const Node& first, Index count) {
    spread(coordinate(1, first[1]), std::span(y_).first(count));
    if (grid_.dimension() == 3) spread(coordinate(2, first[2]), std::span(z_).first(count));
    return {std::span(x_).subspan(first[0], count), std::span(y_).first(count),
            std::span(z_).first(count)};
  }

 private:
  double coordinate(int axis, Index node) const {
    return grid_.coordinate(axis, static_cast<double>(node) + offset_[axis]);
  }

  const Grid& grid_;
  Point offset_;
  std::vector<double> x_, y_, z_;
};

}  // namespace phifd
