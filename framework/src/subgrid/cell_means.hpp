#pragma once

#include <map>
#include <string>

#include "phifd/equation.hpp"
#include "subgrid/rough_cells.hpp"

namespace phifd {

/// Values by cell, which take the place of a function or add to it.
class CellValues {
 public:
  /// `k` may be null.
  explicit CellValues(const Support& support, const SubgridConductivity* k = nullptr)
      : support_(support), k_(k) {}

  void replace(const Node& node, double value) { entry(node).replacement = value; }
  /// Spreads an integral over the inside nodes around `at`, so that it keeps its centre, and so
  /// that none gets past a barrier in k. Returns false if there are none.
  bool deposit(const Point& at, double integral);
  /// Adds an integral to one cell.
  void add(const Node& node, double integral);

  /// `function`, changed in these cells. A point belongs to the cell that holds it.
  Function applied_to(Function function) const;

 private:
  struct Entry {
    std::optional<double> replacement;
    double added = 0;
    std::optional<double> wet_size;
  };
  Entry& entry(const Node& node) { return entries_[support_.grid().id(node)]; }

  Support support_;
  const SubgridConductivity* k_;
  std::map<Index, Entry> entries_;  // by node id
};

/// What a cell's integral is for.
enum class Spread {
  within_cell,     ///< a coefficient or a value, which must stay within the function's range
  keeping_centre,  ///< a source, whose far field depends on where it is
};

/// A function's means over the wet parts of `cells`. Throws InputError, naming `key`, where it is
/// not finite.
CellValues integrate_cells(const Function& function, const Support& support, const NodeSet& cells,
                           Spread spread, const SubgridConductivity* k, const std::string& key,
                           Team& team);

/// A smooth function's means over the support's whole cells, by Gauss's rule of two points.
Function smooth_means(Function function, const Support& support);

/// The means of `g` over one surface's part of the boundary in `cells`.
CellValues integrate_boundary(const Function& g, const Equation& equation, Surface surface,
                              const Support& support, const NodeSet& cells);

}  // namespace phifd
