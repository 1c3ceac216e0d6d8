#pragma once

#include <phifd/buffer.hpp>
#include <phifd/parallel.hpp>

#include "float_rows.hpp"

namespace phifd::multigrid {

using Cell = Triple<std::int32_t>;

/// Nodes are joined only by conductances of at least this much of the strongest at either end.
constexpr float strong = 0.25;

/// The grid's spacing, stretched so that a typical row conducts alike along each axis.
Point isotropic_spacing(const LinearSystem& system);

/// How often each level halves each axis: those whose spacing is near the finest, since only along
/// them are the conductances strong.
class Coarsening {
 public:
  explicit Coarsening(const LinearSystem& system);
  /// A single axis is halved `most` times, so that the levels shrink fast enough for two steps
  /// each.
  Cell next(int most = 2);

 private:
  Point spacing_{};
  Node cells_{};
};

/// A resistor network without a grid. Row i is Σ conductance·(x_i − x_neighbour) + diagonal
/// term·x_i.
class Graph {
 public:
  using Entry = FloatRows::Entry;

  struct Vertex {
    const Entry* first;
    std::int32_t degree;
    float diagonal_term;
    Cell cell;  ///< where it lies, on a grid as coarse as the graph

    std::span<const Entry> conductances() const { return {first, first + degree}; }
  };

  /// Takes consecutive rows. For one thread.
  class Builder {
   public:
    /// Adds to the current row's conductance to a node.
    PHIFD_INLINE void add(Unknown column, float conductance) {
      for (Entry* entry = end_; entry != row_;) {
        if ((--entry)->column != column) continue;
        entry->value += conductance;
        return;
      }
      *end_++ = {column, conductance};
    }
    void end_row(float diagonal_term, const Cell& cell) {
      *node_++ = {row_, static_cast<std::int32_t>(end_ - row_), diagonal_term, cell};
      row_ = end_;
    }

   private:
    friend class Graph;
    Builder(Vertex* node, Entry* entries) : node_(node), row_(entries), end_(entries) {}

    Vertex* node_;
    Entry* row_;
    Entry* end_;
  };

  /// Its rows are still to be built.
  explicit Graph(Index size) : nodes_(size) {}

  /// For the rows from `first` on, which have at most `entries` in all. Only what they use takes
  /// memory. Several builders may work at once, but they are made one at a time.
  Builder builder(Index first, Index entries) {
    return {nodes_.data() + first, entries_.emplace_back(entries).data()};
  }

  /// With a node for each unknown.
  static Graph of(const LinearSystem& system);

  Index size() const { return std::ssize(nodes_); }
  const Vertex& operator[](Index i) const { return nodes_[i]; }

  /// Joins the nodes that share a block of cells *and are connected within it*, so that no
  /// coarse node bridges a wall. `parent` gets each node's coarse node, or −1 if it has no
  /// neighbours that matter.
  Graph aggregate(const Cell& halvings, std::vector<Unknown>& parent) const;

 private:
  Buffer<Vertex> nodes_;
  std::vector<Buffer<Entry>> entries_;
};

}  // namespace phifd::multigrid
