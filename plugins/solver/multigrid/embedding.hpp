#pragma once

#include <phifd/linear_system.hpp>

#include "kernels.hpp"

namespace phifd::multigrid {

/// Lays a system's unknowns out in the box that bounds them.
class Embedding {
 public:
  explicit Embedding(const LinearSystem& system);

  /// The system's network on that box.
  Level finest_level() const;

  /// A residual of the system as that level's right-hand side, in the network's scaling, and a
  /// vector of the unknowns for its solution.
  class Vectors : public Lines {
   public:
    Vectors(const Embedding& embedding, const Level& level, std::span<const float> residual,
            std::span<float> x)
        : embedding_(embedding), level_(level), residual_(residual), x_(x) {}

    void read(Index line, float* b) const override;
    void write(Index line, const float* x) const override;

   private:
    const Embedding& embedding_;
    const Level& level_;
    std::span<const float> residual_;
    std::span<float> x_;
  };

 private:
  /// A run of unknowns, and where it starts in the box.
  struct Segment {
    Unknown first;
    Unknown length;
    Node start;
  };
  /// Consecutive rows of a line that are scaled, or absent from the network.
  struct Exception {
    Unknown from;
    Unknown length;
    float factor;
  };

  /// `hint` is the segment to try first, and is updated.
  Node node_of(Unknown unknown, std::size_t& hint) const;
  Index line_of(const Node& node) const { return node[1] + size_[1] * node[2]; }
  void list_exceptions();
  void mark_blocks(Level& level) const;
  void fill_shared_sets(Level& level) const;
  void fill_sets(Level& level) const;

  void ground_dirichlet_nodes(Level& level) const;

  const LinearSystem& system_;
  /// Whether the media that vary do so only by their weights, which are the same on every line.
  bool varies_by_column_;
  Node origin_{};  // of the box, in the grid
  Node size_{};
  Node period_{};
  std::vector<Segment> segments_;
  std::vector<Exception> exceptions_;
  // Where each line's begin, and the end of the last.
  std::vector<Unknown> first_segment_;
  std::vector<Unknown> first_exception_;
};

}  // namespace phifd::multigrid
