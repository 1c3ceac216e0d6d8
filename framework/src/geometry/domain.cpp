#include "phifd/domain.hpp"

#include <atomic>
#include <mutex>
#include <string>

#include "base/slabs.hpp"
#include "geometry/exact_cells.hpp"
#include "geometry/prepared_level_set.hpp"
#include "geometry/seams.hpp"
#include "phifd/equation.hpp"

namespace phifd {
namespace {

/// A line of φ and the lines on either side of it along y and z; itself where there is none.
using Lines = std::array<const double*, 5>;

/// Whether the boundary may cut the cell of a node with the value `phi`, given those on its six
/// sides. A plane does if |φ| ≤ ½ Σ|Δφ|; ¾ leaves room for curvature.
PHIFD_INLINE char is_near(double phi, double west, double east, double south, double north,
                          double down, double up) {
  const auto larger = [](double a, double b) { return a > b ? a : b; };
  const double x = larger(std::abs(west - phi), std::abs(east - phi));
  const double y = larger(std::abs(south - phi), std::abs(north - phi));
  const double z = larger(std::abs(down - phi), std::abs(up - phi));
  return static_cast<char>(std::abs(phi) <= larger(larger(0.75 * (x + y + z), x), larger(y, z)));
}

PHIFD_VECTORISED void classify_line(const Lines& lines, Index width, char* __restrict inside,
                                    char* __restrict near) {
  const double* phi = lines[0];
  const double* south = lines[1];
  const double* north = lines[2];
  const double* down = lines[3];
  const double* up = lines[4];
  const auto visit = [&](Index i, Index west, Index east) __attribute__((always_inline)) {
    inside[i] = static_cast<char>(phi[i] < 0);
    near[i] = is_near(phi[i], phi[west], phi[east], south[i], north[i], down[i], up[i]);
  };
  visit(0, 0, 1);
#pragma omp simd
  for (Index i = 1; i < width - 1; ++i) visit(i, i - 1, i + 1);
  visit(width - 1, width - 2, width - 1);
}

void append_flagged(NodeSet& set, Index line, std::string_view flags) {
  for (std::size_t begin = flags.find('\1'); begin != std::string_view::npos;) {
    const std::size_t end = std::min(flags.find('\0', begin), flags.size());
    set.append(line, {static_cast<Index>(begin), static_cast<Index>(end)});
    begin = flags.find('\1', end);
  }
}

}  // namespace

struct Domain::Samples {
  PreparedLevelSet level_set;
  NodeSet inside;
  NodeSet near;
  Seams seams;
  double nearly_zero = -1;  // for seams
  unsigned open_faces = 0;
  ShapeTraits shape{};
  std::optional<ExactCells> exact{};
  Buffer<std::uint8_t> labels{};
  // With labels, φ is written only if it is asked for by the line.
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

  const Index layer_size = grid.layer_size();
  first_id_ = window().begin * layer_size;
  samples->level_set.read([&](const LevelSet& shape) { samples->shape = shape.traits(); });
  if (grid.is_centred()) {
    label(*samples);
    return;
  }
  phi_ = samples->phi = Buffer<double>(window().size() * layer_size);
  if (padded != nullptr) {
    copy_period(*padded, *samples);
    return;
  }
  for_each_slab(window(), [&](Range slab) {
    const std::span own(&samples->phi[slab.begin * layer_size - first_id_],
                        slab.size() * layer_size);
    samples->level_set.read([&](const LevelSet& shape) { shape.sample(grid, slab, own); });
  });

  classify(*samples);
  // Voxels have no seams, and φ is zero on all their faces.
  if (samples->shape.resolution == 0 && close_seams(*samples)) classify(*samples);
  if (cut_exactly(*samples, open_faces)) classify(*samples);
  if (samples->exact) samples->near = samples->near | samples->exact->nodes();
}

void Domain::copy_period(const Domain& padded, Samples& samples) {
  const Grid& from = padded.grid();
  for_each_slab(window(), [&](Range slab) {
    for (Index line = grid_.lines(slab).begin; line < grid_.lines(slab).end; ++line) {
      const Node start = from.wrapped(grid_.line_start(line) + from.padding());
      double* own = &samples.phi[line * grid_.nodes(0) - first_id_];
      std::copy_n(&padded.phi_on_line(from.line(start))[start[0]], grid_.nodes(0), own);
      if (grid_.is_periodic(0)) own[grid_.cells(0)] = own[0];
    }
  });
  samples.nearly_zero = padded.samples_->nearly_zero;
  classify(samples);
}

Domain Domain::unpadded() const {
  const Index padding = grid_.padding()[grid_.layer_axis()];
  return {grid_.unpadded(),
          samples_->level_set.named(),
          {owned_.begin - padding, owned_.end - padding},
          samples_->open_faces,
          this};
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
    phi = phi < 0 ? 0 : -std::max(phi, Seams::width * grid_.min_spacing());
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

std::span<const double> Domain::phi_of_labels() const {
  std::call_once(samples_->phi_is_written, [&] {
    const Buffer<std::uint8_t>& labels = samples_->labels;
    samples_->phi = Buffer<double>(std::ssize(labels));
    std::transform(labels.begin(), labels.end(), samples_->phi.begin(),
                   [&](std::uint8_t label) { return phi_of(label); });
  });
  return samples_->phi;
}

Domain Domain::dual() const {
  const Grid other = grid_.is_centred() ? grid_.corners() : grid_.centres();
  const auto layer = [&](Index own) {
    return own == grid_.layers().end ? other.layers().end : own;
  };
  return {other, samples_->level_set.named(), {layer(owned_.begin), layer(owned_.end)}};
}

/// Returns whether any node has changed sides.
bool Domain::close_seams(Samples& samples) {
  // Rounding leaves far less than this of φ's change over a cell.
  constexpr double rounding = Seams::width / 10;
  const auto for_each_near = [&](Range slab, const auto& visit) {
    near_->for_each(slab, [&](const Node& node, Index /*number*/) {
      visit(node, samples.phi[grid_.id(node) - first_id_]);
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
      samples.seams.close(shape, points, samples.nearly_zero, values);
    });
    for (std::size_t i = 0; i < values.size(); ++i) {
      *places[i] = values[i];
      if (values[i] < 0) has_changed = true;
    }
  });
  return has_changed;
}

void Domain::classify(Samples& samples) {
  const Grid& grid = grid_;
  const auto classify_slab = [&](Range slab) {
    std::pair sets{NodeSet(grid, slab), NodeSet(grid, slab)};
    std::string inside(grid.nodes(0), 0);
    std::string near = inside;
    const Range lines = grid.lines(slab);
    for (Index line = lines.begin; line < lines.end; ++line) {
      const Node start = grid.line_start(line);
      Lines around{phi_on_line(line).data()};
      for (int side = 2; side < 6; ++side) {
        const Node other = neighbour(start, side);
        const bool stored = grid.contains(other) && window().contains(other[grid.layer_axis()]);
        around[side - 1] = phi_on_line(stored ? grid.line(other) : line).data();
      }
      classify_line(around, grid.nodes(0), inside.data(), near.data());
      if (!all_finite(phi_on_line(line))) {
        require_finite(grid, LinePoints(grid)(start, grid.nodes(0)), phi_on_line(line),
                       "the level set phi");
      }
      append_flagged(sets.first, line, inside);
      append_flagged(sets.second, line, near);
    }
    return sets;
  };
  const auto slabs = map_slabs(window(), classify_slab);
  samples.inside = samples.near = NodeSet(grid, window());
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
  const double* centre = &phi_on_line(grid_.line(node))[node[0]];
  Index stride = 1;
  for (int axis = 0; axis < grid_.dimension(); stride *= grid_.nodes(axis++)) {
    if (node[axis] > 0 && node[axis] < grid_.cells(axis)) {
      gradient[axis] = centre[stride] - centre[-stride];
    } else if (grid_.cells(axis) > 1) {
      const Index inward = node[axis] == 0 ? stride : -stride;
      gradient[axis] =
          (inward > 0 ? 1 : -1) * (-3 * centre[0] + 4 * centre[inward] - centre[2 * inward]);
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
      samples_->seams.close(shape, at, samples_->nearly_zero, phi);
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
    const double step = 1e-4 * grid_.spacing(axis);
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
