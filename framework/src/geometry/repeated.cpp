#include "geometry/repeated.hpp"

#include <algorithm>

#include "geometry/tolerances.hpp"
#include "phifd/topology.hpp"

namespace phifd {
namespace {

/// Calls `use` with the points' images in the first period. Most batches lie there already.
template <class Use>
auto with_images(const Points& at, const Grid& grid, const Use& use) {
  std::array columns{at.x, at.y, at.z};
  std::array<std::vector<double>, 3> moved;
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    if (!grid.is_periodic(axis) || at.size() == 0) continue;
    const auto image_of = [&](double coordinate) {
      Point point = grid.box().lower;
      point[axis] = coordinate;
      return grid.wrapped_point(point)[axis];
    };
    // Within these a coordinate is certainly its own image.
    const double lowest = grid.box().lower[axis];
    const double highest = grid.box().upper[axis] - grid.spacing(axis) / 4;
    Index beyond = 0;
    for (const double own : columns[axis])
      beyond += (own < lowest ? 1 : 0) + (own > highest ? 1 : 0);
    if (beyond == 0) continue;
    moved[axis].assign(columns[axis].begin(), columns[axis].end());
    for (double& own : moved[axis]) own = own >= lowest && own <= highest ? own : image_of(own);
    columns[axis] = moved[axis];
  }
  return use(Points{columns[0], columns[1], columns[2], at.nx, at.ny, at.nz});
}

/// The parts of the first period for which a range of coordinates along an axis stands.
std::vector<std::array<double, 2>> images_of_range(const Grid& grid, int axis, double from,
                                                   double to) {
  if (!grid.is_periodic(axis)) return {{from, to}};
  const double low = grid.box().lower[axis];
  const double high = grid.box().upper[axis];
  const double shift = (high - low) * std::floor((from - low) / (high - low));
  const double beyond = to - shift - high;
  if (beyond <= 0) return {{from - shift, to - shift}};
  return {{from - shift, high}, {low, std::min(low + beyond, high)}};
}

class Repeated : public LevelSet {
 public:
  Repeated(std::shared_ptr<LevelSet> shape, const Grid& grid)
      : shape_(std::move(shape)), grid_(grid.unpadded()) {}

  void evaluate(const Points& at, std::span<double> phi) const override {
    with_images(at, grid_, [&](const Points& images) { shape_->evaluate(images, phi); });
  }
  bool gradient(const Points& at, std::span<Point> gradient) const override {
    return with_images(at, grid_,
                       [&](const Points& images) { return shape_->gradient(images, gradient); });
  }
  ShapeTraits traits() const override { return shape_->traits(); }

  std::optional<std::array<double, 2>> bounds(const Box& box) const override {
    if (shape_->triangulation()) return std::nullopt;  // such a shape is sampled by the layer
    return bounds_from(0, box);
  }

  void sample(const Grid& grid, Range layers, std::span<double> phi) const override {
    tile(grid, layers, phi, &LevelSet::sample);
  }
  void label(const Grid& centres, Range layers, std::span<std::uint8_t> labels) const override {
    tile(centres, layers, labels, &LevelSet::label);
  }

 private:
  /// Over the images of a box, which has been brought into the first period along the earlier axes.
  std::optional<std::array<double, 2>> bounds_from(int axis, Box box) const {
    if (axis == 3 || axis == box.dimension) return shape_->bounds(box);
    std::array<double, 2> all{INFINITY, -INFINITY};
    // A box that ends on a seam has the next period's first values on that face.
    const double upper = box.upper[axis] + (grid_.is_periodic(axis) ? grid_.spacing(axis) / 4 : 0);
    for (const auto& [from, to] : images_of_range(grid_, axis, box.lower[axis], upper)) {
      box.lower[axis] = from;
      box.upper[axis] = to;
      const std::optional<std::array<double, 2>> own = bounds_from(axis + 1, box);
      if (!own) return std::nullopt;
      all = {std::min(all[0], (*own)[0]), std::max(all[1], (*own)[1])};
    }
    return all;
  }

  /// Fills `values` with copies of what `fill` gives in the first period, so that they are equal to
  /// the bit.
  template <class T>
  void tile(const Grid& grid, Range layers, std::span<T> values,
            void (LevelSet::*fill)(const Grid&, Range, std::span<T>) const) const {
    const Grid plain = grid.unpadded();
    const int across = grid.layer_axis();
    const auto source = [&](const Node& node) { return Topology(plain).image_of(grid, node).node; };
    const auto source_layer = [&](Index layer) {
      return source(shifted({}, across, layer))[across];
    };
    std::vector<Index> columns;
    for (Index i = 0; i < grid.nodes(0); ++i) columns.push_back(source({i, 0, 0})[0]);
    T* next = values.data();
    for (Range part{layers.begin, layers.begin}; part.end < layers.end;) {
      part = {part.end, part.end + 1};
      const Index first = source_layer(part.begin);
      while (part.end < layers.end && source_layer(part.end) == first + part.size()) ++part.end;
      std::vector<T> period(part.size() * plain.layer_size());
      (*shape_.*fill)(plain, {first, first + part.size()}, period);
      for (Index line = grid.lines(part).begin; line < grid.lines(part).end; ++line) {
        const T* row = &period[plain.line(source(grid.line_start(line))) * plain.nodes(0) -
                               first * plain.layer_size()];
        for (const Index i : columns) *next++ = row[i];
      }
    }
  }

  std::shared_ptr<LevelSet> shape_;
  Grid grid_;
};

/// Some nodes of a lower face, and their images on the upper one.
std::array<PointList, 2> opposite_points(const Grid& grid, int axis, Range layers) {
  constexpr Index most = 256;  // along each axis
  std::array<Range, 3> nodes{{{0, grid.nodes(0)}, {0, grid.nodes(1)}, {0, grid.nodes(2)}}};
  nodes[grid.layer_axis()] = layers;
  nodes[axis] = {0, 1};
  const auto stride = [&](int along) { return 1 + grid.nodes(along) / most; };
  std::array<PointList, 2> ends;
  for (Index k = nodes[2].begin; k < nodes[2].end; k += stride(2)) {
    for (Index j = nodes[1].begin; j < nodes[1].end; j += stride(1)) {
      for (Index i = nodes[0].begin; i < nodes[0].end; i += stride(0)) {
        Point at = grid.position({i, j, k});
        for (const int end : {0, 1}) {
          at[axis] = (end == 0 ? grid.box().lower : grid.box().upper)[axis];
          ends[end].add(at, {});
        }
      }
    }
  }
  return ends;
}

/// A bit for each periodic axis across whose seam the function jumps.
unsigned jumping_axes(const Function& function, const Grid& grid) {
  unsigned axes = 0;
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    if (!grid.is_periodic(axis)) continue;
    const std::array<PointList, 2> ends = opposite_points(grid, axis, grid.layers());
    std::vector<double> low(ends[0].size());
    std::vector<double> high = low;
    function.evaluate(ends[0], low);
    function.evaluate(ends[1], high);
    const Point size = grid.box().upper - grid.box().lower;
    const auto range = function.enclose({grid.box().lower, grid.box().upper, size});
    const double span =
        range && std::isfinite(range->upper - range->lower) ? range->upper - range->lower : 0;
    for (std::size_t i = 0; i < low.size(); ++i) {
      if (std::abs(low[i] - high[i]) >
          tolerance::same_across_seam * (std::abs(low[i]) + 1e-3 * span))
        axes |= 1U << axis;
    }
  }
  return axes;
}

/// Of the region's images in the first period, from `axis` on.
Function::Enclosure enclose_images(const Function& function, const Grid& grid, unsigned jumps,
                                   Function::Region region, int axis = 0) {
  if (axis == 3) return function.enclose(region).value();
  const auto parts = images_of_range(grid, axis, region.lower[axis], region.upper[axis]);
  std::tie(region.lower[axis], region.upper[axis]) = std::pair(parts[0][0], parts[0][1]);
  Function::Enclosure all = enclose_images(function, grid, jumps, region, axis + 1);
  if (parts.size() == 1) return all;
  std::tie(region.lower[axis], region.upper[axis]) = std::pair(parts[1][0], parts[1][1]);
  const Function::Enclosure rest = enclose_images(function, grid, jumps, region, axis + 1);
  all = {std::min(all.lower, rest.lower), std::max(all.upper, rest.upper),
         all.rough_axes | rest.rough_axes, all.planar_axes | rest.planar_axes, all.change};
  for (int a = 0; a < 3; ++a) all.change[a] = std::max(all.change[a], rest.change[a]);
  const unsigned seam = all.lower < all.upper ? jumps & 1U << axis : 0;
  all.rough_axes |= seam;
  all.planar_axes |= seam;
  return all;
}

}  // namespace

std::shared_ptr<LevelSet> repeated(std::shared_ptr<LevelSet> shape, const Grid& grid) {
  if (!grid.is_periodic()) return shape;
  return std::make_shared<Repeated>(std::move(shape), grid);
}

Function repeated(const Function& function, const Grid& grid) {
  if (function.constant() || !grid.is_periodic()) return function;
  const Grid plain = grid.unpadded();
  const auto batch = [function, plain](const Points& at, std::span<double> values) {
    with_images(at, plain, [&](const Points& images) { function.evaluate(images, values); });
  };
  if (!function.enclose({})) return batch;
  return {batch,
          [function, plain, jumps = jumping_axes(function, plain)](const Function::Region& region) {
            return enclose_images(function, plain, jumps, region);
          }};
}

Equation repeated(Equation equation, const Grid& grid) {
  const auto repeat = [&](Function& function) { function = repeated(function, grid); };
  const auto repeat_axes = [&](std::optional<AxisConductivity>& k) {
    if (k) std::for_each(k->begin(), k->end(), repeat);
  };
  for (Function* function : {&equation.k, &equation.c, &equation.f, &equation.capacity})
    repeat(*function);
  repeat_axes(equation.k_by_axis);
  for (Material& material : equation.materials) {
    for (std::optional<Function>* function :
         {&material.k, &material.c, &material.f, &material.capacity, &material.initial}) {
      if (*function) repeat(**function);
    }
    repeat_axes(material.k_by_axis);
  }
  for (Surface s = 0; s < equation.surfaces(); ++s) {
    if (!equation.states(s)) continue;
    BoundaryCondition& condition = equation.condition_to_change(s);
    repeat(condition.g);
    repeat(condition.a);
    std::for_each(condition.g_by_material.begin(), condition.g_by_material.end(), repeat);
  }
  for (Patch& patch : equation.patches) repeat(patch.where);
  for (FacePatch& patch : equation.face_patches) repeat(patch.where);
  for (TotalSource& source : equation.sources) repeat(source.where);
  return equation;
}

std::optional<Site> find_mismatch(const LevelSet& shape, const Grid& grid, Range layers) {
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    if (!grid.is_periodic(axis)) continue;
    // Just inside the faces, since a part may end on them.
    std::array<std::vector<double>, 2> phi;
    std::array<std::vector<double>, 2> deeper;
    const std::array<PointList, 2> ends = opposite_points(grid, axis, layers);
    const auto values = [&](int end, double cells) {
      PointList inside;
      for (std::size_t i = 0; i < ends[end].size(); ++i) {
        Point at = Points(ends[end])[i];
        at[axis] -= side_sign(end) * cells * grid.spacing(axis);
        inside.add(at);
      }
      std::vector<double> own(inside.size());
      if (!own.empty()) shape.evaluate(inside, own);
      return own;
    };
    for (const int end : {0, 1})
      std::tie(phi[end], deeper[end]) = std::pair(values(end, 1e-3), values(end, 0.1));
    for (std::size_t i = 0; i < phi[0].size(); ++i) {
      const auto is_clear = [&](int end) {
        return phi[end][i] * deeper[end][i] > 0 &&
               std::abs(phi[end][i]) > 0.05 * std::abs(deeper[end][i]);
      };
      if (phi[0][i] * phi[1][i] < 0 && (is_clear(0) || is_clear(1)))
        return site_on_face(Points(ends[0])[i], 2 * axis);
    }
  }
  return std::nullopt;
}

}  // namespace phifd
