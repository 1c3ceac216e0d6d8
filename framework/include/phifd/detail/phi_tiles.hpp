#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "phifd/buffer.hpp"
#include "phifd/level_set.hpp"

namespace phifd {

/// For Domain: φ on those tiles of a grid that lie near the boundary, and its sign on the rest,
/// where the level set's bounds have proved it.
class PhiTiles {
 public:
  /// A tile with no values is at least this many cells from the boundary.
  static constexpr Index margin = 4;

  /// Finds the signs. Call `sample` next.
  PhiTiles(const Grid& grid, Range layers, const LevelSet& shape);
  void sample(const LevelSet& shape);

  /// Null on a tile that has only a sign. Along x the values go on to the end of the tile.
  const double* find(const Node& node) const {
    const Index number = table_[slot(node)];
    return number < 0 ? nullptr : &values_[number * tile_size + offset(node)];
  }
  double* find(const Node& node) { return const_cast<double*>(std::as_const(*this).find(node)); }
  bool is_inside(const Node& node) const {
    const Index number = table_[slot(node)];
    return number < 0 ? number == inside : values_[number * tile_size + offset(node)] < 0;
  }

  /// Consecutive nodes of a line that all have values, or all lie inside with none.
  struct Segment {
    Range x;
    bool has_values;
  };
  void list_segments(const Node& line_start, std::vector<Segment>& segments) const;
  // The names of release 1.1.
  using Stretch = Segment;
  void list_stretches(const Node& line_start, std::vector<Segment>& segments) const {
    list_segments(line_start, segments);
  }
  /// Copies the values that the line has on a segment to `line`, at their x indices.
  void copy(const Node& line_start, Range x, double* line) const;

 private:
  static constexpr Index tile_size = 512;
  static constexpr std::int32_t outside = -1;
  static constexpr std::int32_t inside = -2;

  Index slot(const Node& node) const {
    return (node[0] >> bits_[0]) +
           count_[0] * ((node[1] >> bits_[1]) + count_[1] * (node[2] >> bits_[2])) - first_slot_;
  }
  Index offset(const Node& node) const {
    return (node[0] & mask_[0]) + ((node[1] & mask_[1]) << bits_[0]) +
           ((node[2] & mask_[2]) << (bits_[0] + bits_[1]));
  }
  /// Of the tiles from `low` up to `high`, which lie in one layer of tiles.
  void find_signs(const LevelSet& shape, const Node& low, const Node& high);
  Node first_node(const Node& tile) const {
    return {tile[0] << bits_[0], tile[1] << bits_[1], tile[2] << bits_[2]};
  }

  Grid grid_;
  Range layers_;
  Node bits_;  // a tile has 2^bits nodes along each axis
  Node mask_{};
  Node count_{};
  Index first_slot_ = 0;
  std::vector<std::int32_t> table_;  // a sign, or the tile's place among `sampled_`
  std::vector<Node> sampled_;        // first nodes
  Buffer<double> values_;
};

}  // namespace phifd
