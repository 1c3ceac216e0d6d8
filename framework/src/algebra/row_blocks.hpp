#pragma once

#include <functional>

#include "phifd/disjoint_sets.hpp"
#include "phifd/linear_system.hpp"

/// What can be done with the rows of a LinearSystem, however they are stored. Only the folder
/// `blocks` knows that.
namespace phifd {

/// Consecutive rows of one connected piece that have the same scale.
struct RowSpan {
  Range rows;
  double scale;      ///< the factor by which the host has multiplied them
  RowValues mass;    ///< how much a row's right-hand side grows with f, before that factor
  RowValues sum;     ///< of a row's entries, with that factor
  bool is_anchored;  ///< whether c, a or Dirichlet data acts on any of them, however weakly
  /// Whether they are plain balances of their cells, so that sum = c·mass and rhs = f·mass.
  bool is_interior = true;
  bool is_its_network = true;  ///< whether the system's network describes them exactly
};
using SpanVisitor = std::function<void(const RowSpan&)>;

/// Visits all owned rows, in no particular order.
void for_each_span(const LinearSystem& system, const SpanVisitor& visit);
/// Visits the interior rows of some layers, by rising unknown.
void for_each_interior_span(const LinearSystem& system, Range layers, const SpanVisitor& visit);
/// Visits the rows that are scaled or not interior. They are usually few.
void for_each_exceptional_span(const LinearSystem& system, const SpanVisitor& visit);

/// Visits all owned rows with their conductances in the network, towards one side.
using LinkVisitor = std::function<void(Range rows, RowValues conductance)>;
void for_each_link(const LinearSystem& system, int side, const LinkVisitor& visit);

/// Says whether an explicit row's entry counts as a connection. If it is empty, all do.
using Connects = std::function<bool(Unknown row, Unknown column)>;
/// Gives each unknown the number of its connected piece within this rank, and returns their count.
Index label_connected(const LinearSystem& system, std::span<Unknown> label,
                      const Connects& connects = {});
/// Makes sure that each of those pieces has an explicit row, which a pin needs.
void make_room_for_pins(LinearSystem& system, std::span<const Unknown> label, Index pieces);

/// The ways of storing rows that a solver understands; see LinearSolver.
struct SolverForms {
  bool takes_media = false;
  bool takes_varying_media = false;
  std::function<bool(const LinearSystem&)> takes_lattice;
};
/// Makes explicit whatever rows the solver does not understand. The result says the same for this
/// system and those derived from it, without asking the solver again.
SolverForms write_out_for(SolverForms forms, LinearSystem& system);

/// Scales the rows that are far larger or smaller than the system's magnitude, by powers of two.
void equilibrate(LinearSystem& system);
/// Undoes that exactly.
void remove_scales(LinearSystem& system);
/// Adds σ·diagonal to the diagonal of rows that are not scaled. Over each medium that does not
/// vary, and over a lattice, `diagonal` is a constant times the mass, of at most `capacity`.
void shift(LinearSystem& system, double sigma, std::span<const double> diagonal, double capacity);

/// The layers of a system's owned unknowns.
Range owned_layers(const LinearSystem& system);

}  // namespace phifd
