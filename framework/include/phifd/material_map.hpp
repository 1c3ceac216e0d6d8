#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "phifd/domain.hpp"
#include "phifd/equation.hpp"

namespace phifd {

class Regions;

/// A part of a line that lies in one material.
struct Stretch {
  static constexpr int dry = -1;  ///< the material of what is outside the domain

  double begin;  ///< as fractions of the line
  double end;
  int material;
  Point
      normal{};  ///< of the interface at `begin`, pointing along the line; zero at the line's start
};

/// The part of a cell that one material fills.
struct CellPart {
  int material;
  double fraction;  ///< of what is wet
  Point centre;
};

/// Which material lies where, on one domain. They are numbered as in Equation::materials, from 1,
/// and 0 is the rest. Immutable, and safe to read from many threads.
///
/// It keeps a byte a node, and otherwise only what is in proportion to the interfaces. Lines run
/// some 10⁻⁷ of a cell beside the grid's, so that none lies within an interface.
class MaterialMap {
 public:
  static constexpr std::size_t max_materials = 255;

  /// With the equation's own in the place of what a material leaves unset.
  struct Properties {
    std::string name;
    AxisConductivity k;
    Function c;
    double resistance = 0;
    Function capacity = 1;
  };

  /// A cell that an interface may come near.
  struct Cell {
    std::vector<CellPart> parts;
    /// Along each axis, to the next node. Empty if that is all in this node's material.
    std::array<std::vector<Stretch>, 3> edges{};
    /// The coordinates of its interfaces that are planes across an axis.
    std::array<std::vector<double>, 3> planes{};
    unsigned varying_axes =
        0;                    ///< a bit for each axis along which an interface's normal has a part
    bool is_oblique = false;  ///< not all its interfaces are such planes
    bool is_rough = false;    ///< it has a corner, a thin layer or a triple point
  };

  /// Throws InputError where a region's φ is not finite.
  MaterialMap(const Domain& domain, const Equation& equation);
  /// The same regions as `layout` has, with the coefficients of another equation.
  MaterialMap(const MaterialMap& layout, const Equation& equation);
  MaterialMap(const MaterialMap&) = delete;
  MaterialMap& operator=(const MaterialMap&) = delete;
  ~MaterialMap();

  const Domain& domain() const { return domain_; }
  const Grid& grid() const { return domain_.grid(); }
  int size() const { return static_cast<int>(properties_.size()); }
  const Properties& operator[](int material) const { return properties_[material]; }

  /// At a node of the domain's window. One outside the domain has the material of its wet part.
  int of(const Node& node) const { return labels_[grid().id(node) - first_id_]; }
  std::span<const std::uint8_t> on_line(Index line) const {
    return {&labels_[line * grid().nodes(0) - first_id_],
            static_cast<std::size_t>(grid().nodes(0))};
  }
  /// At a point within the window; for one a little outside the domain, what lies just inside.
  int at(const Point& point) const;
  /// The node of the window that is nearest to a point.
  Node node_near(const Point& point) const;
  /// The nodes of `layers`, by material.
  std::vector<NodeSet> nodes_by_material(Range layers) const;

  /// The nodes that have a Cell. There are none if the materials are the grid's own voxels.
  const NodeSet& near_interfaces() const { return near_; }
  const Cell* cell(const Node& node) const {
    const Index number = near_.find(node);
    return number < 0 ? nullptr : &cells_[number];
  }
  /// The nodes that have several materials in their cells, or along their edges or their faces.
  const NodeSet& mixed() const { return mixed_; }

  /// Where a line runs that is asked for through this point.
  Point beside(const Point& point) const;
  /// The stretches of a line that is no longer than about a cell, in order.
  std::vector<Stretch> trace(const Point& from, const Point& to) const;
  /// Those from a node to its neighbour, from the first's material to the second's. Empty if there
  /// is no interface on it.
  std::vector<Stretch> edge(const Node& node, int side) const;
  /// Whether an interface or a thin layer lies between them. One that only grazes the edge does
  /// not.
  bool separates(const Node& node, int side) const;
  /// The parts of the plane across `axis` through a node, within its cell.
  std::vector<CellPart> section(const Node& node, int axis) const;

  /// A material's k along a direction.
  double conductivity(int material, const Point& at, const Point& direction) const;
  /// ∫ 1/k over the wet stretches of a line, and the contact resistances on it over their slant.
  double resistance(const Point& from, const Point& to, std::span<const Stretch> stretches) const;

 private:
  void label_nodes();
  void measure_cells();
  void label_dry_nodes();
  NodeSet find_mixed() const;

  Domain domain_;
  std::vector<Properties> properties_;
  std::shared_ptr<const Regions> regions_;
  Index first_id_;
  Buffer<std::uint8_t> labels_;
  NodeSet near_;
  std::vector<Cell> cells_;
  NodeSet mixed_;
};

}  // namespace phifd
