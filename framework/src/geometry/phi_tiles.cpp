#include "phifd/detail/phi_tiles.hpp"

#include <cstring>

#include "geometry/tolerances.hpp"
#include "phifd/parallel.hpp"

namespace phifd {

PhiTiles::PhiTiles(const Grid& grid, Range layers, const LevelSet& shape)
    : grid_(grid), layers_(layers), bits_(grid.dimension() == 3 ? Node{3, 3, 3} : Node{5, 4, 0}) {
  for (int axis = 0; axis < 3; ++axis) {
    mask_[axis] = (Index{1} << bits_[axis]) - 1;
    count_[axis] = (grid.cells(axis) >> bits_[axis]) + 1;
  }
  if (layers.empty()) return;
  const int across = grid.layer_axis();
  const Range own{layers.begin >> bits_[across], ((layers.end - 1) >> bits_[across]) + 1};
  const Index per_layer = count_[0] * (across == 2 ? count_[1] : 1);
  first_slot_ = own.begin * per_layer;
  table_.resize(own.size() * per_layer);
  parallel_for(own.size(), [&](Index i) {
    Node high = count_;
    high[across] = own.begin + i + 1;
    find_signs(shape, shifted({}, across, own.begin + i), high);
  });
  for (Index i = 0; i < std::ssize(table_); ++i) {
    if (table_[i] < 0) continue;
    table_[i] = static_cast<std::int32_t>(sampled_.size());
    const Index line = (first_slot_ + i) / count_[0];
    sampled_.push_back(first_node({i % count_[0], line % count_[1], line / count_[1]}));
  }
}

void PhiTiles::find_signs(const LevelSet& shape, const Node& low, const Node& high) {
  Node first = first_node(low);
  Node last = first_node(high);
  for (int axis = 0; axis < 3; ++axis) {
    first[axis] = std::max<Index>(first[axis] - margin, 0);
    last[axis] = std::min(last[axis] - 1 + margin, grid_.cells(axis));
  }
  const auto [least, most] =
      shape.bounds({grid_.dimension(), grid_.position(first), grid_.position(last)})
          .value_or(std::array<double, 2>{});
  const bool is_outside = most > 0 && least > tolerance::bounds_margin * most;
  if (is_outside || (least < 0 && most < tolerance::bounds_margin * least)) {
    for (Node tile = low; tile[1] < high[1]; ++tile[1])
      std::fill_n(&table_[slot(first_node(tile))], high[0] - low[0], is_outside ? outside : inside);
    return;
  }
  const int longer = high[0] - low[0] >= high[1] - low[1] ? 0 : 1;
  const Index half = (high[longer] - low[longer]) / 2;
  if (half == 0) return;
  find_signs(shape, low, shifted(high, longer, low[longer] + half - high[longer]));
  find_signs(shape, shifted(low, longer, half), high);
}

/// Nodes beyond the grid or the layers repeat the last one within.
void PhiTiles::sample(const LevelSet& shape) {
  require_memory(static_cast<double>(sampled_.size() * tile_size * sizeof(double)),
                 "the level set");
  values_ = Buffer<double>(std::ssize(sampled_) * tile_size);
  std::array<std::vector<double>, 3> coordinates;
  for (int axis = 0; axis < 3; ++axis) {
    const Range valid = axis == grid_.layer_axis() ? layers_ : Range{0, grid_.nodes(axis)};
    for (Index i = 0; i < count_[axis] << bits_[axis] && !valid.empty(); ++i) {
      coordinates[axis].push_back(
          grid_.position(shifted({}, axis, std::clamp(i, valid.begin, valid.end - 1)))[axis]);
    }
  }
  parallel_parts({0, std::ssize(sampled_)}, 16, [&](Range tiles) {
    std::array<std::array<double, tile_size>, 3> at{};
    const Index width = mask_[0] + 1;
    for (Index t = tiles.begin; t < tiles.end; ++t) {
      const Node& first = sampled_[t];
      for (Index line = 0; line * width < tile_size; ++line) {
        const double y = coordinates[1][first[1] + (line & mask_[1])];
        const double z = coordinates[2][first[2] + (line >> bits_[1])];
        for (Index i = 0; i < width; i += 8) {
          std::copy_n(&coordinates[0][first[0] + i], 8, &at[0][line * width + i]);
          std::fill_n(&at[1][line * width + i], 8, y);
          std::fill_n(&at[2][line * width + i], 8, z);
        }
      }
      shape.evaluate({at[0], at[1], at[2]}, std::span(&values_[t * tile_size], tile_size));
    }
  });
}

void PhiTiles::list_segments(const Node& line_start, std::vector<Segment>& segments) const {
  segments.clear();
  const std::int32_t* table = &table_[slot(line_start)];
  const auto kind = [&](Index tile) { return std::min(table[tile], 0); };
  for (Index begin = 0, end = 0; begin < count_[0]; begin = end) {
    while (end < count_[0] && kind(end) == kind(begin)) ++end;
    if (kind(begin) == outside) continue;
    segments.push_back(
        {{begin << bits_[0], std::min(end << bits_[0], grid_.nodes(0))}, kind(begin) == 0});
  }
}

void PhiTiles::copy(const Node& line_start, Range x, double* line) const {
  const std::int32_t* table = &table_[slot(line_start)];
  const Index within = offset(line_start);
  for (Index i = x.begin; i < x.end; i += 8) {
    const Index number = table[i >> bits_[0]];
    if (number < 0) continue;
    const double* from = &values_[number * tile_size + within + (i & mask_[0])];
    if (i + 8 <= x.end) {
      std::memcpy(line + i, from, 8 * sizeof(double));
    } else {
      std::copy_n(from, x.end - i, line + i);
    }
  }
}

}  // namespace phifd
