#include "phifd/level_set.hpp"

#include <fmt/format.h>

#include "base/slabs.hpp"
#include "geometry/prepared_level_set.hpp"
#include "geometry/repeated.hpp"
#include "phifd/topology.hpp"

namespace phifd {
namespace {

class FunctionLevelSet : public LevelSet {
 public:
  explicit FunctionLevelSet(Function phi) : phi_(std::move(phi)) {}
  void evaluate(const Points& at, std::span<double> phi) const override { phi_.evaluate(at, phi); }
  std::optional<std::array<double, 2>> bounds(const Box& box) const override {
    return bounds_of(phi_, box);
  }

 private:
  Function phi_;
};

class Inverted : public LevelSet {
 public:
  explicit Inverted(std::shared_ptr<LevelSet> shape) : shape_(std::move(shape)) {}

  void evaluate(const Points& at, std::span<double> phi) const override {
    shape_->evaluate(at, phi);
    for (double& value : phi) value = -value;
  }
  bool gradient(const Points& at, std::span<Point> gradient) const override {
    if (!shape_->gradient(at, gradient)) return false;
    for (Point& value : gradient) value = -1 * value;
    return true;
  }
  ShapeTraits traits() const override { return shape_->traits(); }
  void prepare(const Grid& grid, Range layers) override { shape_->prepare(grid, layers); }
  void sample(const Grid& grid, Range layers, std::span<double> phi) const override {
    shape_->sample(grid, layers, phi);
    for (double& value : phi) value = -value;
  }

  void label(const Grid& centres, Range layers, std::span<std::uint8_t> labels) const override {
    shape_->label(centres, layers, labels);
    for (std::uint8_t& label : labels) label = label == 0 ? 1 : 0;
  }

  std::shared_ptr<const Triangulation> triangulation() const override {
    const std::shared_ptr<const Triangulation> own = shape_->triangulation();
    if (!own) return nullptr;
    const auto turned = std::make_shared<Triangulation>(*own);
    for (std::array<int, 3>& triangle : turned->triangles) std::swap(triangle[1], triangle[2]);
    return turned;
  }

  std::optional<std::array<double, 2>> bounds(const Box& box) const override {
    const std::optional<std::array<double, 2>> own = shape_->bounds(box);
    return own ? std::optional(std::array{-(*own)[1], -(*own)[0]}) : std::nullopt;
  }

  const LevelSet* shape() const { return shape_.get(); }

 private:
  std::shared_ptr<LevelSet> shape_;
};

/// The object that `prepare` changes.
const LevelSet* innermost(const LevelSet* level_set) {
  const auto* inverted = dynamic_cast<const Inverted*>(level_set);
  return inverted != nullptr ? innermost(inverted->shape()) : level_set;
}

/// Of the grid that a level set is told of: that of the corners, without padding.
Range corner_layers(const Grid& grid, Range layers) {
  if (Topology(grid).period(grid.layer_axis()) > 0) return grid.unpadded().corners().layers();
  return {layers.begin, layers.end + (grid.is_centred() ? 1 : 0)};
}

std::string preparation(const Grid& grid, Range layers) {
  std::string state = fmt::format("{} {}", layers.begin, layers.end);
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    state +=
        fmt::format(" {} {} {}", grid.box().lower[axis], grid.box().upper[axis], grid.cells(axis));
  }
  return state;
}

/// Calls `visit(points)` with the nodes of `layers`, in order.
template <class Visit>
void for_each_batch(const LevelSet& shape, const Grid& grid, Range layers, const Visit& visit) {
  const bool gathers = shape.traits().has_costly_calls;
  LinePoints points(grid);
  PointList batch;
  const Range lines = grid.lines(layers);
  for (Index line = lines.begin; line < lines.end; ++line) {
    const Points own = points(grid.line_start(line), grid.nodes(0));
    if (!gathers) {
      visit(own);
      continue;
    }
    batch.append(own);
    if (batch.size() < large_batch && line + 1 < lines.end) continue;
    visit(batch);
    batch.clear();
  }
}

}  // namespace

PreparedLevelSet::PreparedLevelSet(Named<LevelSet> level_set, const Grid& grid, Range layers)
    : level_set_(std::move(level_set)),
      on_grid_(repeated(level_set_.object, grid)),
      turns_(innermost(level_set_.object.get()),
             preparation(grid.unpadded().corners(), corner_layers(grid, layers)),
             [object = level_set_.object.get(), grid, layers] {
               object->prepare(grid.unpadded().corners(), corner_layers(grid, layers));
             }) {}

void LevelSet::sample(const Grid& grid, Range layers, std::span<double> phi) const {
  for_each_batch(*this, grid, layers, [&](const Points& at) {
    evaluate(at, phi.first(at.size()));
    phi = phi.subspan(at.size());
  });
}

void LevelSet::label(const Grid& centres, Range layers, std::span<std::uint8_t> labels) const {
  std::vector<double> phi;
  std::uint8_t* next = labels.data();
  for_each_batch(*this, centres, layers, [&](const Points& at) {
    phi.resize(at.size());
    evaluate(at, phi);
    require_finite(centres, at, phi, "the level set phi");
    for (const double value : phi) *next++ = value < 0 ? 1 : 0;
  });
}

std::optional<std::array<double, 2>> bounds_of(const Function& phi, const Box& box) {
  const std::optional<Function::Enclosure> enclosure = phi.enclose({box.lower, box.upper});
  if (!enclosure) return std::nullopt;
  if (enclosure->may_be_undefined) return std::array<double, 2>{-INFINITY, INFINITY};
  return std::array{enclosure->lower, enclosure->upper};
}

std::shared_ptr<LevelSet> make_level_set(Function phi) {
  return std::make_shared<FunctionLevelSet>(std::move(phi));
}

std::shared_ptr<LevelSet> invert(std::shared_ptr<LevelSet> shape) {
  return std::make_shared<Inverted>(std::move(shape));
}

}  // namespace phifd
