#pragma once

#include "phifd/linear_system.hpp"
#include "phifd/rows.hpp"

#include <algorithm>

namespace phifd {

/// The parts of a solution's integrals that f and g give directly.
struct DataIntegrals {
  std::vector<double> flux;  ///< by surface
  double eliminated = 0;     ///< ∫ u over the cells that have no unknown

  void operator+=(const DataIntegrals& other);
};

/// The linear map from samples of f and g to one slab's explicit rows and to its integrals.
class DataMap {
 public:
  Index sample_f(const Point& at);
  Index sample_g(const Site& site);

  /// Each adds the data terms of a row or a form.
  void add_row(const Row& row);
  void add_flux(Surface surface, const Row& form);
  void add_eliminated(const DataValue& g, double weight);
  /// For a contribution that came without its terms.
  void invalidate() { is_valid_ = false; }
  bool is_valid() const { return is_valid_; }

  /// Gives the unknown of each row, in the order in which they were added.
  void number_rows(std::span<const Index> unknowns);

  /// Sets its rows of `rhs`, in the strategy's scaling.
  DataIntegrals apply(const Grid& grid, const Equation& equation, std::span<double> rhs) const;

 private:
  static constexpr Surface eliminated_cells = -1;
  struct IntegralTerm {
    Surface surface;
    std::int32_t sample;
    double weight;
  };
  void require_terms(const Row& row);

  // Samples of f have the even numbers, and those of g the odd ones.
  PointList f_points_;
  std::vector<Site> g_sites_;
  SparseRows<std::int32_t> rows_;
  std::vector<Unknown> unknowns_;
  std::vector<IntegralTerm> integrals_;
  bool is_valid_ = true;
};

/// How f and g enter all of an operator's explicit rows.
struct DataMaps {
  std::vector<DataMap> by_slab;
  /// The insulated surfaces along which a lattice holds the rows. No map has their g.
  std::vector<Surface> unmapped{};

  /// Whether the maps give the whole load of this equation.
  bool serve(const Equation& equation) const {
    return std::ranges::all_of(unmapped,
                               [&](Surface s) { return equation.condition(s).insulates(); });
  }
};

}  // namespace phifd
