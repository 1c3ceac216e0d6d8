#pragma once

#include <cstdint>
#include <phifd/buffer.hpp>
#include <phifd/grid.hpp>
#include <vector>

#include "pack.hpp"

namespace phifd::multigrid {

/// A resistor network on a dense box of nodes, in single precision.
///
/// Each line is tiled with blocks of eight nodes. A block points to its coefficients: all empty
/// blocks share one set and so do all uniform ones of a medium, so only blocks near the boundary
/// store any. Where coefficients depend on x alone, each column of blocks shares a set. Row i is Σ
/// conductance·(x_i − x_neighbour) + diagonal term·x_i. In that form a tiny diagonal term survives
/// rounding.
struct Level {
  static constexpr std::int32_t empty = 0;
  static constexpr std::int32_t first_medium = 1;  ///< the set of the first medium

  Level(int dimension, const Node& size, std::vector<Node> steps, std::int32_t media = 1,
        bool shares_by_column = false, const Node& period = {});

  /// The set that the uniform blocks of a medium share, in one column.
  std::int32_t shared_set(std::int32_t medium, Index block) const {
    return static_cast<std::int32_t>(first_medium + medium * columns + (columns > 1 ? block : 0));
  }
  std::int32_t media() const {
    return static_cast<std::int32_t>((own_set - first_medium) / columns);
  }

  /// Gives storage to each block whose entry in `table` is `own_set`.
  void allocate();
  /// Gives it `x` and `b`, which the finest level does without.
  void add_vectors();
  void clear_b(Index layer);

  Index lines() const { return size[1] * size[2]; }
  Index layers() const { return size[dimension - 1]; }
  Index lines_per_layer() const { return dimension == 3 ? size[1] : 1; }
  Node line_start(Index line) const { return {0, line % size[1], line / size[1]}; }
  Index line(const Node& node) const { return node[1] + size[1] * node[2]; }
  /// Where a node's value lies in `x` and `b`, which have a rim of zeros.
  Index place(const Node& node) const {
    return origin + node[0] + pitch * node[1] + plane * node[2];
  }

  /// A set of coefficients is one pack for each conductance, then the diagonal term, then
  /// 1/diagonal.
  Index neighbours() const { return std::ssize(steps); }
  Index set_size() const { return (neighbours() + 2) * lanes; }
  float* set(std::int32_t number) { return &coefficients[number * set_size()]; }
  const float* set(std::int32_t number) const { return &coefficients[number * set_size()]; }
  std::int32_t& entry(const Node& node) { return table[line(node) * blocks + node[0] / lanes]; }
  /// The node of the first period that stands for one within a step of it.
  Node wrapped(Node node) const {
    for (int axis = 0; axis < 3; ++axis)
      node[axis] = period[axis] > 0 ? (node[axis] + period[axis]) % period[axis] : node[axis];
    return node;
  }
  /// For any block, also one outside the box.
  std::int32_t entry_at(Index block, Index j, Index k) const {
    const bool exists =
        block >= 0 && block < blocks && j >= 0 && j < size[1] && k >= 0 && k < size[2];
    return exists ? table[(j + size[1] * k) * blocks + block] : empty;
  }

  int dimension;
  Index columns;         ///< for which a medium has a set of its own
  std::int32_t own_set;  ///< the first that is not shared
  Node size;
  Node period;  ///< along each axis one less than its size, or 0 if it ends; see seams.hpp
  std::vector<Node> steps;     ///< to the neighbours; the first two are −x and +x
  std::vector<Index> offsets;  ///< of those neighbours in `x`
  Index blocks;                ///< in a line
  Index pitch;
  Index plane;
  Index origin;

  std::vector<std::int32_t> table;
  std::vector<Range> extent;  ///< the blocks of each line outside which all are empty
  std::vector<Range> parts;   ///< the layers of each thread
  Buffer<float> coefficients;
  Buffer<float> x;
  Buffer<float> b;
  std::vector<Buffer<float>> windows;  ///< for each part, room for the layers that it smooths

  Node coarsening{1, 1, 1};  ///< 2 on the axes that the next level halves
};

}  // namespace phifd::multigrid
