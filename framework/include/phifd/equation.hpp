#pragma once

#include <array>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "phifd/detail/subgrid_conductivity.hpp"
#include "phifd/function.hpp"
#include "phifd/grid.hpp"
#include "phifd/named.hpp"
#include "phifd/node_set.hpp"

namespace phifd {

class LevelSet;
class MaterialMap;

/// Marks a field that a user never fills in. The host sets it in the copy of the equation that it
/// gives to a strategy. These fields stand among the others only because
/// released programs may initialise the structs by position.
template <class T>
using SetByHost = T;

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
  /// Whether g or a is rough. They then give their mean over the cell that holds a
  /// site, so a cell must take them at a site of its own.
  SetByHost<bool> is_by_cell = false;
  /// If set, with Dirichlet's type, the surface is a floating conductor: u is the one constant that
  /// gives it this flux. The host finds it, and so sets g.
  std::optional<double> floating_total{};
  /// If not empty, g is each of these in its material, by the numbers of MaterialMap.
  std::vector<Function> g_by_material{};

  bool insulates() const {
    return type == ConditionType::neumann && g.constant() == 0.0 && g_by_material.empty();
  }
};

/// The part of the immersed boundary on which `where` is not zero.
struct Patch {
  std::string name;
  Function where;
  BoundaryCondition condition;
  /// In place of `where`: names of faces of the level set's triangulation.
  std::vector<std::string> surface{};
  /// Whether each face has one of those names. The host then also gives the patch a `where`.
  SetByHost<std::vector<bool>> has_face{};
};

/// The part of one face of the box on which `where` is not zero.
struct FacePatch {
  int side = 0;
  std::string name;
  Function where;
  BoundaryCondition condition;
};

/// Numbers the parts of the boundary: the six box faces by their side, then the immersed boundary
/// outside all patches, then its patches, and then those of the faces.
using Surface = int;
constexpr Surface immersed_surface = 6;

/// A point of the boundary, or a point near it to which the boundary's data is extended.
struct Site {
  Point at{};
  Point normal{};
  Surface surface = immersed_surface;
  int face = -1;  ///< of the level set's triangulation, if the site was cut from that
};

inline Site site_on_face(const Point& at, int side) {
  Site site{at, {}, side};
  site.normal[side_axis(side)] = side_sign(side);
  return site;
}

/// Any condition at one site, in one form: a u + b ∂u/∂n = g. For Dirichlet data a = 1 and b = 0.
struct Condition {
  double a = 0;
  double b = 0;
  double g = 0;
  double k = 0;  ///< the conductivity there, along the normal
};

/// A source of a given total strength, on top of f.
struct TotalSource {
  std::string name;
  double total = 0;
  std::optional<Point> at{};  ///< a point source; otherwise it is spread evenly
  Function where = 0;         ///< over the part of the domain where this is not zero
  Function factor = 1;        ///< of the total: a function of time alone
};

/// A conductivity for each axis.
using AxisConductivity = std::array<Function, 3>;

/// A part of the domain with coefficients of its own. Whatever is unset is the equation's.
struct Material {
  std::string name;
  Named<LevelSet> region;  ///< it lies where φ < 0
  std::optional<Function> k{};
  std::optional<AxisConductivity> k_by_axis{};
  std::optional<Function> c{};
  std::optional<Function> f{};
  std::optional<Function> exact{};
  /// On its interfaces u jumps by this times the flux density. Those of two materials add.
  double resistance = 0;
  std::optional<Function> capacity{};
  std::optional<Function> initial{};  ///< in place of TimeStudy::initial
};

/// −div(k ∇u) + c u = f, with its boundary conditions.
///
/// In the equation that a strategy gets, the sources are part of f, k, c and f give each material's
/// values, and data that the grid does not resolve gives its mean over the cell around each point.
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

  SetByHost<std::shared_ptr<const SubgridConductivity>> subgrid_k{};
  std::vector<FacePatch> face_patches{};        ///< the first that holds wins
  std::optional<AxisConductivity> k_by_axis{};  ///< in place of k
  std::vector<Material> materials{};            ///< the first that holds wins
  /// Along each periodic axis, by how much u rises over one period.
  Point drop{};

  SetByHost<std::shared_ptr<const MaterialMap>> material_map{};  ///< with materials or a k by axis
  SetByHost<bool> has_rough_k = false;  ///< whether k jumps or peaks within a material

  /// In a problem in time, the equation gains capacity·∂u/∂t, and f and g may be Function::of_time.
  Function capacity = 1;

  std::vector<double> k_at(const Grid& grid, const Points& at) const;
  std::vector<double> c_at(const Grid& grid, const Points& at) const;
  std::vector<double> f_at(const Grid& grid, const Points& at) const;
  std::vector<double> capacity_at(const Grid& grid, const Points& at) const;
  std::vector<Condition> conditions_at(const Grid& grid, std::span<const Site> sites) const;

  /// Each f and g, and the sources' factors: all that may depend on time.
  std::vector<Function*> data();
  bool depends_on_time() const;
  Equation at_time(double t) const;

  /// Sets the `surface` of sites on the immersed boundary.
  void assign_patches(const Grid& grid, std::span<Site> sites) const;

  /// Moves sites on faces of the box to the patches that hold there, and leaves the others.
  void assign_face_patches(const Grid& grid, std::span<Site> sites) const;

  int surfaces() const { return first_face_patch() + static_cast<int>(face_patches.size()); }
  Surface first_face_patch() const {
    return immersed_surface + 1 + static_cast<int>(patches.size());
  }
  bool is_immersed(Surface s) const { return s >= immersed_surface && s < first_face_patch(); }
  /// The face of the box on which a surface lies, if it is not immersed.
  int side_of(Surface s) const {
    return s < immersed_surface ? s : face_patches[s - first_face_patch()].side;
  }
  bool has_patches_on(int side) const;
  /// Whether all of that face is one surface, and insulated.
  bool insulates_face(int side) const {
    return condition(side).insulates() && !has_patches_on(side);
  }
  /// Whether the user has stated the surface's condition. Only a face can be without one.
  bool states(Surface surface) const { return surface >= immersed_surface || faces[surface]; }
  bool has_materials() const { return !materials.empty() || k_by_axis; }
  bool is_anisotropic() const;
  /// "xmin", "boundary", or the patch's name.
  std::string surface_name(Surface surface) const;
  const BoundaryCondition& condition(Surface surface) const;
  /// A box face that had no condition gets an insulating one.
  BoundaryCondition& condition_to_change(Surface surface);
  /// "face.xmin" or "boundary", and for a patch a dot and its name.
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
