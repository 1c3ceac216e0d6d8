#pragma once

#include <boost/container/small_vector.hpp>

#include "geometry/prepared_level_set.hpp"
#include "phifd/material_map.hpp"

namespace phifd {

/// The level sets that divide a domain into materials. Region 0 is the domain itself, and the
/// others have their materials' numbers. Safe to read from many threads.
class Regions {
 public:
  /// All that can matter in some cells.
  struct Locale {
    Locale() = default;
    Locale(const Locale&) = default;  // as cheap as a move, which Boost lets throw

    boost::container::small_vector<int, 4>
        regions;        ///< whose boundaries may pass, by rising number
    int otherwise = 0;  ///< the material wherever none of them holds
  };

  Regions(const Domain& domain, const std::vector<Material>& materials);

  const Grid& grid() const { return domain_.grid(); }
  int size() const { return static_cast<int>(regions_.size()) + 1; }
  /// The nodes of a material's region, which are sure only where it is not `near`.
  const NodeSet& inside(int region) const { return regions_[region - 1].inside; }
  const NodeSet& near(int region) const { return regions_[region - 1].near; }

  /// For the cells of two nodes.
  Locale locale(const Node& first, const Node& second) const;
  /// A point beside this one, as MaterialMap describes.
  Point nudged(Point at) const;

  /// Throws InputError where φ is not finite.
  void evaluate(int region, const Points& at, std::span<double> phi) const;
  double phi(int region, const Point& at) const;
  Point gradient(int region, const Point& at) const;

  /// At a point as it is given, whether that is wet or not.
  int material_at(const Locale& locale, const Point& at) const;
  std::vector<Stretch> trace(const Locale& locale, const Point& from, const Point& to) const;

 private:
  struct Shape {
    std::string key;
    PreparedLevelSet level_set;
    NodeSet inside;
    NodeSet near;
  };
  Shape sample(const Material& material) const;
  bool hides_between_nodes(const Shape& shape) const;

  Domain domain_;
  std::vector<Shape> regions_;
};

}  // namespace phifd
