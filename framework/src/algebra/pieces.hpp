#pragma once

#include "algebra/row_blocks.hpp"
#include "phifd/team.hpp"

namespace phifd {

/// What the problem says of a system's rows, which their rounded entries cannot tell.
struct RowFacts {
  unsigned dirichlet_sides = 0;  ///< a bit for each box face with Dirichlet data
  bool columns_sum_to_zero = false;
};

/// A connected part of the matrix's graph.
struct Piece {
  bool is_unanchored = true;     ///< no row is anchored, so nothing fixes its additive constant
  bool is_free = false;          ///< it has more than Dirichlet nodes on a box face
  unsigned dirichlet_sides = 0;  ///< a bit for each Dirichlet face that it reaches
  double rows = 0;
  double size_of_sums = 0;  ///< Σ |sum| over those rows, as they are scaled
};

struct Pieces {
  std::vector<Piece> all;  ///< the same list on every rank
  Buffer<Unknown> label;   ///< of each unknown, halo included
};

/// Gives the pieces their labels, and leaves each one's description to `describe_pieces`.
Pieces label_pieces(const LinearSystem& system, Team& team);
void describe_pieces(const LinearSystem& system, const RowFacts& facts, Team& team, Pieces& pieces);

/// A bit for each periodic axis along which some piece joins up with its own image, so that a flux
/// can pass through it from period to period.
unsigned winding_axes(const LinearSystem& system, Team& team);

Index count_pieces(const std::vector<Piece>& pieces, bool Piece::*property);

}  // namespace phifd
