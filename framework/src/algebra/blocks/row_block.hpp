#pragma once

#include <variant>

#include "algebra/row_blocks.hpp"

namespace phifd {

/// y = factor·A x, or y = factor·(b − A x) if `Subtracts`.
template <class In, class Out, bool Subtracts>
struct Product {
  double factor;
  const double* b;
  const In* x;
  Out* y;
};
using AnyProduct = std::variant<Product<double, double, false>, Product<float, float, false>,
                                Product<double, double, true>, Product<double, float, true>>;

/// What `shift` adds. The system's magnitude has already been raised to suit it.
struct Shift {
  double sigma;
  std::span<const double> diagonal;
  double capacity;
  float network_factor;  ///< the old magnitude over the new one, since that is the network's unit
};

/// One way of storing rows. The rows themselves are members of the LinearSystem, where solvers read
/// them. Each function here does one block's part of the function in row_blocks.hpp of that name,
/// and does nothing for a system without such rows.
class RowBlock {
 public:
  virtual ~RowBlock() = default;

  virtual void apply(const LinearSystem& system, const AnyProduct& product) const = 0;
  virtual void for_each_span(const LinearSystem& system, Range layers,
                             const SpanVisitor& visit) const = 0;
  virtual void for_each_exceptional_span(const LinearSystem& /*system*/,
                                         const SpanVisitor& /*visit*/) const {}
  virtual void for_each_link(const LinearSystem& system, int side,
                             const LinkVisitor& visit) const = 0;
  /// `sets` works on `label`, in which each unknown starts as a set of its own.
  virtual void connect(const LinearSystem& system, const Connects& connects,
                       std::span<Unknown> label, DisjointSets<Unknown>& sets) const = 0;

  virtual void make_room_for_pins(LinearSystem& /*system*/, std::span<const Unknown> /*label*/,
                                  Index /*pieces*/) const {}
  virtual void write_out_for(const SolverForms& /*forms*/, LinearSystem& /*system*/) const {}
  virtual void equilibrate(LinearSystem& /*system*/) const {}
  virtual void remove_scales(LinearSystem& /*system*/) const {}
  virtual void shift(LinearSystem& system, const Shift& by) const = 0;
};

/// Runs of a stencil, which is uniform in each medium or has a factor on each face.
const RowBlock& run_block();
/// The cells of a scan, of which at most the apertures are stored.
const RowBlock& lattice_block();
/// Explicit rows. They take the place of a lattice's rows for the same unknowns.
const RowBlock& band_block();

/// The order in which they apply.
inline std::array<const RowBlock*, 3> all_blocks() {
  return {&run_block(), &lattice_block(), &band_block()};
}

/// Ends a row of the band that another block has written out, after its entries and its
/// conductances. `sum` includes the scale.
void end_written_row(LinearSystem& system, Unknown unknown, double scale, double sum, double mass);
/// Moves the runs of the media that vary into the band.
void write_out_varying_runs(LinearSystem& system);
/// The places of a stencil's entries, by the rising column that each has in a row.
std::vector<std::size_t> by_rising_column(const Stencil& stencil);
/// The power of two for a row with this largest entry.
double scale_for(double largest, double magnitude);
/// A diagonal term of the rows as one of the network.
float network_term(const LinearSystem& system, double term);
/// The number of parts into which threads divide a product.
Index product_parts(const LinearSystem& system);

}  // namespace phifd
