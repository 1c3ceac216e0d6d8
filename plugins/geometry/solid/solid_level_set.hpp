#pragma once

#include <optional>
#include <phifd/level_set.hpp>
#include <phifd/options.hpp>

#include "polygons.hpp"
#include "solid.hpp"

namespace phifd::solid {

/// The signed distance to the solid that a file's polygons bound, and its triangles.
class SolidLevelSet : public LevelSet {
 public:
  /// `file`, and the options that place and close its surface.
  static std::vector<Option> options_for(const std::string& kind_of_file);

  SolidLevelSet(const Options& options, const std::function<Polygons()>& read);

  ShapeTraits traits() const override { return traits_; }
  void evaluate(const Points& at, std::span<double> phi) const override;
  bool gradient(const Points& at, std::span<Point> gradient) const override;
  void sample(const Grid& grid, Range layers, std::span<double> phi) const override {
    solid_->sample(grid, layers, phi);
  }
  std::shared_ptr<const Triangulation> triangulation() const override { return solid_->boundary(); }

 private:
  ShapeTraits traits_;
  std::optional<Solid> solid_;
};

}  // namespace phifd::solid
