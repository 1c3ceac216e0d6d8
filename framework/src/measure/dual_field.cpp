// A field's values at the centres of its cells, or those of a centred field at their corners.
#include <map>

#include "base/slabs.hpp"
#include "geometry/grid_cells.hpp"
#include "measure/voxel_values.hpp"

namespace phifd {
namespace {

/// The nodes of `grid` that are `shift` from a corner of a unit cube at one of `set`'s.
NodeSet touching(const NodeSet& set, const Grid& grid, Range layers, Index shift) {
  NodeSet found(grid, layers);
  const Range lines = grid.lines(found.layers());
  std::string flags;
  for (Index line = lines.begin; line < lines.end; ++line) {
    flags.assign(grid.nodes(0) + 2, 0);
    for (unsigned m = 0; m < 1U << grid.dimension(); m += 2) {
      const Node other = grid.line_start(line) + shift * corner_step(m);
      if (!set.grid().contains(other)) continue;
      for (const Run& run : set.runs(set.grid().line(other)))
        std::fill(&flags[run.begin + (shift < 0 ? 1 : 0)], &flags[run.end + (shift < 0 ? 2 : 1)],
                  1);
    }
    for (Index i = 0; i < grid.nodes(0); ++i) {
      if (flags[i + 1] != 0) found.append(line, {i, i + 1});
    }
  }
  return found;
}

/// The corners of `slab` that lie on faces with values get the mean of the stiffest of those.
void set_boundary_corners(const Field& centred, Range slab, Field& corners) {
  struct Mean {
    ConditionType type;
    double sum = 0;
    double count = 0;
  };
  const Grid& grid = corners.domain.grid();
  std::map<Index, Mean> means;
  for (const FaceValue& face : boundary_values(centred, {slab.begin - 1, slab.end})) {
    for (unsigned m = 0; m < 1U << grid.dimension(); ++m) {
      const Node corner = face.node + corner_step(m);
      if (corner_step(m)[side_axis(face.side)] != face.side % 2 ||
          !slab.contains(corner[grid.layer_axis()]))
        continue;
      Mean& mean = means.try_emplace(corners.unknowns.find(corner), face.type).first->second;
      if (face.type > mean.type) mean = {face.type};
      if (face.type == mean.type) mean = {face.type, mean.sum + face.u, mean.count + 1};
    }
  }
  for (const auto& [number, mean] : means) corners.u[number] = mean.sum / mean.count;
}

}  // namespace

Field Field::dual() const {
  Field other{domain.dual(), {}, {}, order, equation};
  const Grid& grid = other.domain.grid();
  const Index shift = grid.is_centred() ? 1 : -1;
  const Range layers = other.domain.owned().grown(Domain::halo - 2).within(grid.layers());
  other.unknowns = touching(unknowns, grid, layers, shift);
  if (grid.is_centred()) other.unknowns = other.unknowns & other.domain.inside();
  if (u.size() == 0) return other;

  other.u = Buffer<double>(other.unknowns.size());
  for_each_slab(layers, [&](Range slab) {
    other.unknowns.for_each(slab, [&](const Node& node, Index number) {
      double sum = 0;
      double count = 0;
      for (unsigned m = 0; m < 1U << grid.dimension(); ++m) {
        const std::optional<double> value =
            value_in_any_period(*this, node + shift * corner_step(m));
        sum += value.value_or(0);
        count += value ? 1 : 0;
      }
      other.u[number] = sum / count;
    });
    if (!grid.is_centred()) set_boundary_corners(*this, slab, other);
  });
  return other;
}

}  // namespace phifd
