#pragma once

#include "discretise/operator.hpp"
#include "phifd/problem.hpp"
#include "subgrid/resolve.hpp"

namespace phifd {

/// What a problem's shape is on its grid. No coefficient and no data has a part in it.
struct Cuts {
  CutGeometry geometry;
  /// On a periodic grid, the geometry that strategies see and that resolved equations are for.
  std::optional<CutGeometry> padded;
  /// The problem's patches, in which names of faces have become a `where`.
  std::vector<Patch> patches;
  std::vector<Finding> findings_of_shape;
  std::vector<std::string> warnings{};
  /// Where the materials lie, once some coefficients have been laid on these cuts.
  std::shared_ptr<const MaterialMap> materials{};

  Geometries geometries() const { return {geometry, padded ? *padded : geometry}; }
};

/// A problem as its grid sees it, before any strategy does.
struct Examined : Cuts {
  bool has_sharp_interfaces;
  Equation coefficients;          ///< with k, c and a integrated where they are rough
  Equation equation;              ///< and with f and g too
  std::vector<Finding> findings;  ///< of the shape and of the data
};

/// `owned` gives this rank's layers; otherwise they are balanced among the ranks. Throws InputError
/// for parts of a problem that conflict. With `keeps_cells`, each cell is cut only once, however
/// many operators are assembled on these cuts.
Cuts cut(const Problem& problem, Team& team, std::optional<Range> owned = {},
         bool keeps_cells = false);

/// Lays a problem's coefficients and data on its cuts.
Examined examine(const Problem& problem, Cuts cuts, Team& team);

/// The examined coefficients, with the f, g and drop of another equation.
Resolved resolve_other(const Examined& examined, const Equation& given, Team& team);

}  // namespace phifd
