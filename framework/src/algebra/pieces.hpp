#pragma once

#include "discretise/operator.hpp"

namespace phifd {

/// A connected part of the matrix's graph.
struct Piece {
  bool floats = true;    ///< no reaction, Robin or Dirichlet term fixes its additive constant
  bool is_free = false;  ///< it has more than Dirichlet nodes on a box face
  unsigned dirichlet_sides = 0;  ///< a bit for each Dirichlet face that it reaches
};

/// The same list on every rank.
struct Pieces {
  std::vector<Piece> all;
  Buffer<Unknown> label;  ///< of each unknown, halo included; kept only if a piece floats

  Index count(bool Piece::*property) const;
};

Pieces find_pieces(const LinearSystem& system, const Equation& equation, Team& team);

}  // namespace phifd
