#pragma once

#include <array>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "phifd/function.hpp"
#include "phifd/grid.hpp"

namespace phifd {

/// With n pointing out of the domain:
enum class ConditionType {
  neumann,    ///< k ∂u/∂n = g
  robin,      ///< k ∂u/∂n + a u = g
  dirichlet,  ///< u = g
};

struct BoundaryCondition {
  ConditionType type = ConditionType::neumann;
  Function g = 0;
  Function a = 0;
  /// Set by the host where g or a is rough. They then give their mean over the cell that holds a
  /// site, so a cell must take them at a site of its own.
  bool is_by_cell = false;

  bool insulates() const { return type == ConditionType::neumann && g.constant() == 0.0; }
};

/// The part of the immersed boundary on which `where` is not zero.
struct Patch {
  std::string name;
  Function where;
  BoundaryCondition condition;
  /// In place of `where`: names of faces of the level set's triangulation.
  std::vector<std::string> surface{};
  /// Set by the host, which then also gives it a `where`: whether each face has one of those names.
  std::vector<bool> has_face{};
};

/// Numbers the parts of the boundary: the six box faces by their side, then the immersed boundary
/// outside all patches, then the patches.
using Surface = int;
constexpr Surface immersed_surface = 6;

/// A point of the boundary, or a point near it to which the boundary's data is extended.
struct Site {
  Point at{};
  Point normal{};
  Surface surface = immersed_surface;
  int face = -1;  ///< of the level set's triangulation, if the site was cut from that
};

/// Any condition at one site, in one form: a u + b ∂u/∂n = g. For Dirichlet data a = 1 and b = 0.
struct Condition {
  double a = 0;
  double b = 0;
  double g = 0;
  double k = 0;  ///< the conductivity there
};

/// A source of a given total strength, on top of f.
struct TotalSource {
  std::string name;
  double total = 0;
  std::optional<Point> at{};  ///< a point source; otherwise it is spread evenly
  Function where = 0;         ///< over the part of the domain where this is not zero
};

/// Effective conductivities, where k jumps or peaks within a cell. The optional ones give nothing
/// where the value of k at one point will do.
class SubgridConductivity {
 public:
  virtual ~SubgridConductivity() = default;

  /// Between a node and its neighbour, through an aperture. Give its centroid if it is not the
  /// whole face. On a centred grid, where that side is closed, as far as the cell's face.
  virtual std::optional<double> across(const Node& node, int side,
                                       const std::optional<Point>& centroid) const = 0;
  /// The harmonic mean on a short segment, whether k is rough there or not.
  virtual double along(const Point& from, const Point& to) const = 0;

  /// What lies between a node and the boundary: a conductivity, and a resistance on top of that.
  struct Coating {
    double k;
    double resistance;
  };
  /// `distance` is from the node to the site, and negative if the node lies beyond it.
  virtual std::optional<Coating> towards(const Node& node, const Site& site,
                                         double distance) const = 0;
};

/// −div(k ∇u) + c u = f, with its boundary conditions.
///
/// The `_at` members evaluate batches, from any thread. They throw InputError, with the place,
/// where a value is not finite or k is not positive.
struct Equation {
  Function k = 1;
  Function c = 0;
  Function f = 0;
  BoundaryCondition boundary{};                             ///< wherever no patch holds
  std::vector<Patch> patches{};                             ///< the first that holds wins
  std::array<std::optional<BoundaryCondition>, 6> faces{};  ///< by side; unset means insulated
  std::vector<TotalSource> sources{};

  /// Set by the host in the equation that it gives to strategies. There the sources are part of f,
  /// and data that the grid does not resolve gives its mean over the cell around each point.
  std::shared_ptr<const SubgridConductivity> subgrid_k{};

  std::vector<double> k_at(const Grid& grid, const Points& at) const;
  std::vector<double> c_at(const Grid& grid, const Points& at) const;
  std::vector<double> f_at(const Grid& grid, const Points& at) const;
  std::vector<Condition> conditions_at(const Grid& grid, std::span<const Site> sites) const;

  /// Sets the `surface` of sites on the immersed boundary.
  void assign_patches(const Grid& grid, std::span<Site> sites) const;

  int surfaces() const { return immersed_surface + 1 + static_cast<int>(patches.size()); }
  /// "xmin", "boundary", or the patch's name.
  std::string surface_name(Surface surface) const;
  const BoundaryCondition& condition(Surface surface) const;
  /// A box face that had no condition gets an insulating one.
  BoundaryCondition& condition_to_change(Surface surface);
  /// "face.xmin", "boundary", or "boundary." and the patch's name.
  std::string section_name(Surface surface) const;
  /// Whether some part of the immersed boundary has a condition of this type.
  bool immersed_has(ConditionType type) const;
  /// Whether all of it is one surface, and insulated.
  bool insulates_walls() const { return patches.empty() && boundary.insulates(); }
  /// Whether `node` lies on a box face with Dirichlet data.
  bool is_dirichlet(const Grid& grid, const Node& node) const;
  bool is_held(const Grid& grid, const Node& node) const { return is_dirichlet(grid, node); }
};

/// "neumann", "robin" or "dirichlet".
std::string to_string(ConditionType type);

/// "xmin" to "zmax".
std::string face_name(int side);

bool all_finite(std::span<const double> values);

/// Throws InputError, naming `key` and the place, unless all `values` are finite.
void require_finite(const Grid& grid, const Points& at, std::span<const double> values,
                    const std::string& key);

}  // namespace phifd
