#include "voxel_store.hpp"

#include <algorithm>
#include <phifd/parallel.hpp>

namespace phifd::image {
namespace {

/// Adds to the labels, which start as zeros.
PHIFD_VECTORISED void store_labels(double low, double high, std::span<const double> values,
                                   Index stride, std::uint8_t* __restrict to) {
  for (Index i = 0; i < std::ssize(values); ++i)
    to[i * stride] |= values[i] >= low && values[i] <= high ? 1 : 0;
}

PHIFD_VECTORISED void store_values(const Selection& selection, std::span<const double> values,
                                   Index stride, float* __restrict to) {
  for (Index i = 0; i < std::ssize(values); ++i) to[i * stride] = selection.stored(values[i]);
}

/// The square of the distance from a place between two centres to the first voxel, or the second.
PHIFD_INLINE double squared_gap(double fraction, bool to_second) {
  const double gap = to_second ? 0.5 - fraction : fraction - 0.5;
  return gap > 0 ? gap * gap : 0;
}

}  // namespace

VoxelStore::VoxelStore(const Selection& selection, const Box& box, const Point& voxel,
                       const Node& size)
    : selection_(selection),
      box_(box),
      crop_(box),
      voxel_(voxel),
      size_(size),
      stride_{1, size[0], size[0] * size[1]} {}

void VoxelStore::load(Source& source, Range layers) {
  if (layers.begin == held_.begin && layers.end == held_.end) return;
  held_ = {};
  values_ = {};
  labels_ = {};
  const int axis = box_.dimension - 1;
  const bool is_segmented = selection_.mode == Selection::Mode::segmented;
  const Index count = layers.size() * stride_[axis];
  require_memory((is_segmented ? 1 : 4) * static_cast<double>(count), "this image");
  if (is_segmented) {
    labels_ = Buffer<std::uint8_t>(count);
  } else {
    values_ = Buffer<float>(count);
  }
  source.scan(
      axis == 2 ? layers : Range{0, 1}, [&](Node at, int along, std::span<const double> run) {
        const Range wanted =
            Range{at[axis], at[axis] + (along == axis ? std::ssize(run) : 1)}.within(layers);
        if (wanted.empty()) return;
        if (along == axis) run = run.subspan(wanted.begin - at[axis], wanted.size());
        at[axis] = wanted.begin - layers.begin;
        const Index first = at[0] + stride_[1] * at[1] + stride_[2] * at[2];
        if (!is_segmented) return store_values(selection_, run, stride_[along], &values_[first]);
        for (const auto& [low, high] : selection_.ranges())
          store_labels(low, high, run, stride_[along], &labels_[first]);
      });
  held_ = layers;
}

VoxelStore::Ruler VoxelStore::ruler(int axis) const {
  const Range have = axis == box_.dimension - 1 ? held_ : Range{0, size_[axis]};
  const double reach = selection_.mode == Selection::Mode::phi ? INFINITY : 0;
  if (axis >= box_.dimension) return {};
  Ruler along{box_.lower[axis],
              1 / voxel_[axis],
              static_cast<double>(have.begin) + 0.5,
              static_cast<double>(std::max<Index>(have.size() - 2, 0)),
              reach,
              have.size() > 1 ? 1 : 0};
  if (selection_.mode != Selection::Mode::segmented) return along;
  constexpr double hair = 1e-6;
  const auto centre_near = [&](double x, double nudge) {
    return std::round(along.position(x) + nudge);
  };
  std::tie(along.least, along.most) =
      std::pair(centre_near(crop_.lower[axis], hair), centre_near(crop_.upper[axis], -hair));
  return along;
}

/// φ gets the size of a distance, or an array's own values.
PHIFD_VECTORISED void VoxelStore::interpolate(std::span<const double> x, Range columns,
                                              const Corners& around, double* __restrict work,
                                              double* __restrict phi) const {
  const auto between = [](double a, double b, double fraction)
                           PHIFD_INLINED { return a + fraction * (b - a); };
  const auto [first, y_step, z_step, y_fraction, z_fraction] = around;
  const float* values = &values_[first + columns.begin];
  for (Index i = 0; i < columns.size(); ++i) {
    work[i] =
        between(between(values[i], values[i + y_step], y_fraction),
                between(values[i + z_step], values[i + y_step + z_step], y_fraction), z_fraction);
  }
  const Ruler along = ruler(0);
  const double unit = selection_.mode == Selection::Mode::phi ? selection_.unit() : voxel_[0];
  const auto offset = static_cast<int>(columns.begin);
  std::fill_n(phi, x.size(), INFINITY);
  for (const Selection::Ends& range : selection_.stored_ranges()) {
    const double lower = range[0];
    const double upper = range[1];
#pragma omp simd
    for (std::size_t i = 0; i < x.size(); ++i) {
      const int low = along.lower_voxel(x[i]) - offset;
      const double stored = between(work[low], work[low + along.step], along.fraction(x[i]));
      const double own = unit * (stored - upper > lower - stored ? stored - upper : lower - stored);
      phi[i] = phi[i] < own ? phi[i] : own;
    }
  }
}

/// The signed distance to the voxels' faces, as far as half a voxel. Each column of four voxels
/// gets the squared distance to its nearest inside one, less that to its nearest other one.
PHIFD_VECTORISED void VoxelStore::staircase(std::span<const double> x, Range columns,
                                            const Corners& around, double* __restrict work,
                                            double* __restrict phi) const {
  const auto [first, y_step, z_step, y_fraction, z_fraction] = around;
  const Index count = columns.size();
  std::fill_n(work, 2 * count, 0.25);  // the distances to inside, and then to outside
  for (Index m = 0; m < 4; ++m) {
    const double gap = squared_gap(y_fraction, m % 2 == 1) + squared_gap(z_fraction, m >= 2);
    const std::uint8_t* labels = &labels_[first + columns.begin + m % 2 * y_step + m / 2 * z_step];
    for (Index i = 0; i < count; ++i) {
      work[i] = std::min(work[i], labels[i] != 0 ? gap : 1);
      work[count + i] = std::min(work[count + i], labels[i] != 0 ? 1 : gap);
    }
  }
  const Ruler along = ruler(0);
  const double unit = voxel_[0];
  const auto offset = static_cast<int>(columns.begin);
#pragma omp simd
  for (std::size_t i = 0; i < x.size(); ++i) {
    const int low = along.lower_voxel(x[i]) - offset;
    const double fraction = along.fraction(x[i]);
    const auto squared_distance = [&](const double* across) PHIFD_INLINED {
      const double before = squared_gap(fraction, false) + across[low];
      const double after = squared_gap(fraction, true) + across[low + along.step];
      return before < after ? before : after;
    };
    const double difference =
        squared_distance(work) - squared_distance(work + count);  // one is zero
    phi[i] = unit * std::copysign(std::sqrt(std::abs(difference)), difference);
  }
}

/// Points that follow each other on a line along x share the work across it.
void VoxelStore::evaluate(const Points& at, std::span<double> phi) const {
  const std::array rulers{ruler(0), ruler(1), ruler(2)};
  std::vector<double> work;
  for (std::size_t first = 0, end = 0; first < at.size(); first = end) {
    const double y = at.y[first];
    const double z = at.z[first];
    double least = at.x[first];
    double most = least;
    while (++end < at.size() && at.y[end] == y && at.z[end] == z) {
      least = std::min(least, at.x[end]);
      most = std::max(most, at.x[end]);
    }
    const Range columns{rulers[0].lower_voxel(least),
                        rulers[0].lower_voxel(most) + rulers[0].step + 1};
    const Corners around{
        rulers[1].lower_voxel(y) * stride_[1] + rulers[2].lower_voxel(z) * stride_[2],
        rulers[1].step * stride_[1], rulers[2].step * stride_[2], rulers[1].fraction(y),
        rulers[2].fraction(z)};
    work.resize(std::max<std::size_t>(work.size(), 2 * columns.size()));
    const std::span<const double> x = at.x.subspan(first, end - first);
    selection_.mode == Selection::Mode::segmented
        ? staircase(x, columns, around, work.data(), &phi[first])
        : interpolate(x, columns, around, work.data(), &phi[first]);
  }
}

void VoxelStore::label(const Grid& centres, Range layers, std::span<std::uint8_t> labels) const {
  const auto place = [&](int axis, Index node) {
    const Ruler along = ruler(axis);
    const double at = centres.coordinate(axis, static_cast<double>(node));
    return stride_[axis] * (along.lower_voxel(at) + (along.fraction(at) >= 0.5 ? along.step : 0));
  };
  std::vector<Index> columns;
  for (Index i = 0; i < centres.nodes(0); ++i) columns.push_back(place(0, i));
  const bool is_own_grid = std::adjacent_find(columns.begin(), columns.end(), [](Index a, Index b) {
                             return b != a + 1;
                           }) == columns.end();
  const Range lines = centres.lines(layers);
  std::uint8_t* next = labels.data();
  for (Index line = lines.begin; line < lines.end; ++line) {
    const Node start = centres.line_start(line);
    const std::uint8_t* row = &labels_[place(1, start[1]) + place(2, start[2])];
    next = is_own_grid ? std::copy_n(row + columns[0], columns.size(), next)
                       : std::transform(columns.begin(), columns.end(), next,
                                        [&](Index i) { return row[i]; });
  }
}

}  // namespace phifd::image
