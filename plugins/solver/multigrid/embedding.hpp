#pragma once

#include <phifd/linear_system.hpp>

#include "level.hpp"

namespace phifd::multigrid {

/// Lays a system's unknowns out in the box that bounds them.
class Embedding {
 public:
  explicit Embedding(const LinearSystem& system);

  /// The system's network on that box.
  Level finest_level() const;

  /// Sets level.b to a residual of the system, in the network's scaling, and level.x to zero.
  void scatter(std::span<const float> residual, Level& level) const;
  /// Reads level.x into the unknowns.
  void gather(const Level& level, std::span<float> x) const;

 private:
  /// A run of unknowns, and where it starts in the box.
  struct Segment {
    Unknown first;
    Unknown length;
    Node start;
  };
  /// Consecutive rows that are scaled, or absent from the network.
  struct Exception {
    Node node;
    Unknown length;
    float factor;
  };

  /// `hint` is the segment to try first, and is updated.
  Node node_of(Unknown unknown, std::size_t& hint) const;
  std::span<const Segment> segments_starting_in(Range unknowns) const;
  void mark_blocks(Level& level) const;
  void fill_sets(Level& level) const;

  void ground_dirichlet_nodes(Level& level) const;

  const LinearSystem& system_;
  Node size_{};
  std::vector<Segment> segments_;
  std::vector<Exception> exceptions_;
};

}  // namespace phifd::multigrid
