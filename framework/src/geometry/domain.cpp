#include "phifd/domain.hpp"

#include <atomic>
#include <mutex>
#include <string>

#include "base/slabs.hpp"
#include "geometry/classify.hpp"
#include "geometry/exact_cells.hpp"
#include "geometry/joints.hpp"
#include "geometry/kept_cuts.hpp"
#include "geometry/prepared_level_set.hpp"
#include "geometry/tolerances.hpp"
#include "phifd/equation.hpp"
#include "phifd/topology.hpp"

namespace phifd {
struct Domain::Samples {
  PreparedLevelSet level_set;
  NodeSet inside;
  NodeSet near;
  Joints joints;
  double nearly_zero = -1;  // for joints
  unsigned open_faces = 0;
  ShapeTraits shape{};
  std::optional<ExactCells> exact{};
  Buffer<std::uint8_t> labels{};
  std::optional<PhiTiles> tiles{};
  // With labels or tiles, φ is written only if it is asked for.
  mutable Buffer<double> phi{};
  mutable std::once_flag phi_is_written{};
};

Domain::Domain(const Grid& grid, Named<LevelSet> level_set, Range owned, unsigned open_faces)
    : Domain(grid, std::move(level_set), owned, open_faces, nullptr) {}

Domain::Domain(const Grid& grid, Named<LevelSet> level_set, Range owned, unsigned open_faces,
               const Domain* padded)
    : grid_(grid), owned_(owned) {
  const NodeSet none(grid, owned.grown(halo));
  const std::shared_ptr<Samples> samples(
      new Samples{{std::move(level_set), grid, none.layers()}, none, none, {grid, open_faces}});
  samples_ = samples;
  samples->open_faces = open_faces;
  inside_ = &samples->inside;
  near_ = &samples->near;

  first_id_ = window().begin * grid.layer_size();
  samples->level_set.read([&](const LevelSet& shape) { samples->shape = shape.traits(); });
  if (grid.is_centred()) {
    label(*samples);
    return;
  }

  samples->level_set.read([&](const LevelSet& shape) {
    if (!shape.bounds(grid.box()) || shape.triangulation()) return;
    tiles_ = &samples->tiles.emplace(grid, window(), shape);
    samples->tiles->sample(shape);
  });
  if (padded != nullptr) {
    copy_period(*padded, *samples);
    return;
  }
  if (tiles_ == nullptr) {
    sample_all(samples->phi);
    phi_ = samples->phi;
  }

  classify(*samples);
  // Voxels have no joints, and φ is zero on all their faces.
  if (samples->shape.resolution == 0 && close_joints(*samples)) classify(*samples);
  if (cut_exactly(*samples, open_faces)) classify(*samples);
  if (samples->exact) samples->near = samples->near | samples->exact->nodes();
}

void Domain::sample_all(Buffer<double>& phi) const {
  const Index layer_size = grid_.layer_size();
  phi = Buffer<double>(window().size() * layer_size);
  for_each_slab(window(), [&](Range slab) {
    const std::span own(&phi[slab.begin * layer_size - first_id_], slab.size() * layer_size);
    samples_->level_set.read([&](const LevelSet& shape) { shape.sample(grid_, slab, own); });
  });
}

void Domain::copy_period(const Domain& padded, Samples& samples) {
  const Grid& from = padded.grid();
  const auto source_of = [&](const Node& node) {
    return from.wrapped(Topology(grid_).on(from, node));
  };
  if (tiles_ != nullptr) {
    // They have just been sampled alike, but for the joints, which lie near the boundary.
    padded.near_boundary().for_each(padded.window(), [&](const Node& other, Index /*number*/) {
      const Node node = Topology(from).on(grid_, other);
      if (double* phi = grid_.contains(node) ? samples.tiles->find(node) : nullptr)
        *phi = padded.phi(source_of(node));
    });
  } else {
    phi_ = samples.phi = Buffer<double>(window().size() * grid_.layer_size());
    for_each_slab(window(), [&](Range slab) {
      for (Index line = grid_.lines(slab).begin; line < grid_.lines(slab).end; ++line) {
        const Node start = source_of(grid_.line_start(line));
        double* own = &samples.phi[line * grid_.nodes(0) - first_id_];
        std::copy_n(&padded.phi_on_line(from.line(start))[start[0]], grid_.nodes(0), own);
        own[grid_.cells(0)] =
            padded.phi(source_of(shifted(grid_.line_start(line), 0, grid_.cells(0))));
      }
    });
  }
  samples.nearly_zero = padded.samples_->nearly_zero;
  classify(samples);
}

Domain Domain::unpadded() const {
  const Grid plain = grid_.unpadded();
  const Domain period(plain, samples_->level_set.named(), Topology(grid_).on(plain, owned_),
                      samples_->open_faces, this);
  return kept_cuts_ ? period.keeping_cuts() : period;
}

Domain Domain::keeping_cuts() const {
  Domain copy = *this;
  copy.kept_cuts_ = std::make_shared<KeptCuts>();
  return copy;
}

/// Returns whether any node has changed sides, as one may that lies on the boundary to rounding.
bool Domain::cut_exactly(Samples& samples, unsigned open_faces) {
  samples.level_set.read([&](const LevelSet& shape) {
    if (std::shared_ptr<const Triangulation> boundary =
            grid_.dimension() == 3 ? shape.triangulation() : nullptr)
      samples.exact.emplace(samples.inside, std::move(boundary), open_faces);
  });
  if (!samples.exact) return false;
  const ExactCells& cells = *samples.exact;
  bool has_changed = false;
  cells.nodes().for_each(window(), [&](const Node& node, Index cell) {
    double& phi = samples.phi[grid_.id(node) - first_id_];
    if (cells.is_cut(cell) || cells.is_wet(cell) == (phi < 0)) return;
    phi = phi < 0 ? 0 : -std::max(phi, Joints::width * grid_.min_spacing());
    has_changed = true;
  });
  return has_changed;
}

const ExactCells* Domain::exact_cells() const {
  return samples_->exact ? &*samples_->exact : nullptr;
}

void Domain::label(Samples& samples) {
  const Index width = grid_.nodes(0);
  samples.labels = Buffer<std::uint8_t>(window().size() * grid_.layer_size());
  labels_ = samples.labels.data();
  half_cell_ = grid_.min_spacing() / 2;
  const auto label_slab = [&](Range slab) {
    const Range lines = grid_.lines(slab);
    const std::span own(&samples.labels[lines.begin * width - first_id_], lines.size() * width);
    samples.level_set.read([&](const LevelSet& shape) { shape.label(grid_, slab, own); });
    NodeSet inside(grid_, slab);
    for (Index line = lines.begin; line < lines.end; ++line) {
      append_flagged(inside, line,
                     {reinterpret_cast<const char*>(&own[(line - lines.begin) * width]),
                      static_cast<std::size_t>(width)});
    }
    return inside;
  };
  samples.inside = NodeSet::joined(grid_, window(), map_slabs(window(), label_slab));
}

std::span<const double> Domain::write_all_phi() const {
  Buffer<double>& phi = samples_->phi;
  std::call_once(samples_->phi_is_written, [&] {
    if (tiles_ == nullptr) {
      const Buffer<std::uint8_t>& labels = samples_->labels;
      phi = Buffer<double>(std::ssize(labels));
      std::transform(labels.begin(), labels.end(), phi.begin(),
                     [&](std::uint8_t label) { return phi_of(label); });
      return;
    }
    sample_all(phi);
    // The tiles' values go on top, since joints have been closed in them.
    const Index width = grid_.nodes(0);
    for (Index line = grid_.lines(window()).begin; line < grid_.lines(window()).end; ++line)
      tiles_->copy(grid_.line_start(line), {0, width}, &phi[line * width - first_id_]);
  });
  return phi;
}

Domain Domain::dual() const {
  const Grid other = grid_.is_centred() ? grid_.corners() : grid_.centres();
  const auto layer = [&](Index own) {
    return own == grid_.layers().end ? other.layers().end : own;
  };
  return {other, samples_->level_set.named(), {layer(owned_.begin), layer(owned_.end)}};
}

/// Returns whether any node has changed sides.
bool Domain::close_joints(Samples& samples) {
  // Rounding leaves far less than this of φ's change over a cell.
  constexpr double rounding = Joints::width / 10;
  const auto for_each_near = [&](Range slab, const auto& visit) {
    near_->for_each(slab, [&](const Node& node, Index /*number*/) {
      visit(node,
            samples.tiles ? *samples.tiles->find(node) : samples.phi[grid_.id(node) - first_id_]);
    });
  };
  double scale = 0;
  for (const double largest : map_slabs(window(), [&](Range slab) {
         double own = 0;
         for_each_near(
             slab, [&](const Node& /*node*/, double phi) { own = std::max(own, std::abs(phi)); });
         return own;
       })) {
    scale = std::max(scale, largest);
  }
  samples.nearly_zero = rounding * scale;

  std::atomic<bool> has_changed = false;
  for_each_slab(window(), [&](Range slab) {
    PointList points;
    std::vector<double*> places;
    std::vector<double> values;
    for_each_near(slab, [&](const Node& node, double& phi) {
      if (phi < 0 || phi > samples.nearly_zero) return;
      points.add(grid_.position(node));
      places.push_back(&phi);
      values.push_back(phi);
    });
    samples.level_set.read([&](const LevelSet& shape) {
      samples.joints.close(shape, points, samples.nearly_zero, values);
    });
    for (std::size_t i = 0; i < values.size(); ++i) {
      *places[i] = values[i];
      if (values[i] < 0) has_changed = true;
    }
  });
  return has_changed;
}

void Domain::classify(Samples& samples) {
  const auto slabs =
      map_slabs(window(), [&](Range slab) { return classify_nodes(*this, tiles_, slab); });
  samples.inside = samples.near = NodeSet(grid_, window());
  for (const auto& [inside, near] : slabs) {
    samples.inside.append(inside);
    samples.near.append(near);
  }
}

const ShapeTraits& Domain::shape() const {
  return samples_->shape;
}

std::vector<bool> Domain::holds(const Points& at) const {
  std::vector<bool> is_held(at.size());
  PointList candidates;
  for (std::size_t i = 0; i < at.size(); ++i) {
    is_held[i] = grid_.holds(at[i]) && owns(at[i]);
    if (is_held[i]) candidates.add(at[i]);
  }
  if (candidates.size() == 0) return is_held;
  const std::vector<double> phi = phi_at(candidates);
  const std::vector<Point> gradient = gradient_at(candidates);
  // A point meant to be on the boundary may have been rounded to just beyond it.
  for (std::size_t i = 0, next = 0; i < at.size(); ++i) {
    if (!is_held[i]) continue;
    is_held[i] = phi[next] <= 0 || phi[next] <= 0.25 * grid_.min_spacing() * norm(gradient[next]);
    ++next;
  }
  return is_held;
}

void Domain::require_within(const Point& at, const std::string& key) const {
  const auto refuse = [&](const char* what) {
    return InputError(key + ": " + grid_.describe(at) + " lies outside " + what);
  };
  if (!grid_.holds(at)) throw refuse("grid.box");
  PointList point;
  point.add(at);
  if (owns(at) && !holds(point)[0]) throw refuse("the domain, which is phi < 0");
}

Point Domain::difference_gradient(const Node& node) const {
  Point gradient{};
  for (int axis = 0; axis < grid_.dimension(); ++axis) {
    const auto at = [&](Index steps) { return phi(shifted(node, axis, steps)); };
    if (node[axis] > 0 && node[axis] < grid_.cells(axis)) {
      gradient[axis] = at(1) - at(-1);
    } else if (grid_.cells(axis) > 1) {
      const Index inward = node[axis] == 0 ? 1 : -1;
      gradient[axis] = (inward > 0 ? 1 : -1) * (-3 * at(0) + 4 * at(inward) - at(2 * inward));
    }
    gradient[axis] /= 2 * grid_.spacing(axis);
  }
  return gradient;
}

std::vector<double> Domain::phi_at(const Points& at) const {
  std::vector<double> phi(at.size());
  if (!phi.empty())
    samples_->level_set.read([&](const LevelSet& shape) {
      shape.evaluate(at, phi);
      samples_->joints.close(shape, at, samples_->nearly_zero, phi);
    });
  require_finite(grid_, at, phi, "the level set phi");
  return phi;
}

std::vector<Point> Domain::gradient_at(const Points& at) const {
  std::vector<Point> gradient(at.size());
  bool is_given = gradient.empty();
  if (!is_given)
    samples_->level_set.read(
        [&](const LevelSet& shape) { is_given = shape.gradient(at, gradient); });
  if (is_given) return gradient;
  for (int axis = 0; axis < grid_.dimension(); ++axis) {
    const double step = tolerance::gradient_step * grid_.spacing(axis);
    const double low = grid_.box().lower[axis];
    const double high = grid_.box().upper[axis];
    PointList pairs;
    for (std::size_t i = 0; i < at.size(); ++i) {
      // φ may be undefined beyond the box.
      Point p = at[i];
      const double middle = std::clamp(p[axis], low + step, high - step);
      for (const double offset : {-step, step}) {
        p[axis] = std::clamp(middle + offset, low, high);
        pairs.add(p);
      }
    }
    const std::vector<double> phi = phi_at(pairs);
    for (std::size_t i = 0; i < at.size(); ++i) {
      gradient[i][axis] = (phi[2 * i + 1] - phi[2 * i]) / (2 * step);
    }
  }
  return gradient;
}

}  // namespace phifd
