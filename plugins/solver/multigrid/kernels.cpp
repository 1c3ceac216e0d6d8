#include "kernels.hpp"

#include <algorithm>

namespace phifd::multigrid {
namespace {

/// The rows of a level with `Neighbours` neighbours, or with any number if that is 0.
template <int Neighbours>
class RowsOf {
 public:
  PHIFD_INLINE explicit RowsOf(const Level& level)
      : neighbours_(level.neighbours()),
        furthest_(level.dimension == 3 ? level.plane : level.pitch) {
    std::copy(level.offsets.begin(), level.offsets.end(), offset_.begin());
  }

  PHIFD_INLINE Index neighbours() const { return Neighbours > 0 ? Neighbours : neighbours_; }
  PHIFD_INLINE Index set_size() const { return (neighbours() + 2) * lanes; }
  PHIFD_INLINE Pack inverse_diagonal(const float* set) const {
    return load(set + (neighbours() + 1) * lanes);
  }

  PHIFD_INLINE Pack residual(const float* set, const float* x, const float* b) const {
    // The two streams that come from memory; the processor's own prefetching starts too late.
    constexpr Index ahead = 512;
    __builtin_prefetch(b + ahead);
    __builtin_prefetch(x + furthest_ + ahead);
    if constexpr (Neighbours == 6) {  // three planes overflow the inner caches too
      __builtin_prefetch(x + 2 * ahead);
      __builtin_prefetch(x - furthest_ + ahead);
    }
    const Pack centre = load(x);
    std::array<Pack, 2> sum{load(b), -load(set + neighbours() * lanes) * centre};
    const Index count = neighbours();
#pragma GCC unroll 26
    for (Index i = 0; i < count; ++i)
      sum[i % 2] += load(set + i * lanes) * (load(x + offset_[i]) - centre);
    return sum[0] + sum[1];
  }

 private:
  Index neighbours_;
  Index furthest_;
  std::array<Index, 26> offset_{};
};

/// Calls `kernel(rows)` with the number of neighbours as a constant, so that its loops unroll.
template <class Kernel>
PHIFD_INLINE void with_rows(const Level& level, const Kernel& kernel) {
  switch (level.neighbours()) {
    case 4:
      return kernel(RowsOf<4>(level));
    case 6:
      return kernel(RowsOf<6>(level));
    case 8:
      return kernel(RowsOf<8>(level));
    case 26:
      return kernel(RowsOf<26>(level));
    default:
      return kernel(RowsOf<0>(level));
  }
}

template <class Rows>
PHIFD_INLINE void smooth_line(const Rows& rows, Level& level, Index line, float relaxation) {
  const Range extent = level.extent[line];
  if (extent.empty()) return;
  const std::int32_t* table = &level.table[line * level.blocks];
  const float* sets = level.coefficients.data();
  const Index start = level.place(level.line_start(line));
  float* x = &level.x[start];
  const float* b = &level.b[start];
  const Pack odd = relaxation * Pack{0, 1, 0, 1, 0, 1, 0, 1};

  // Every node first gets its Jacobi step. The odd ones then add what their even neighbours' steps
  // change, which needs the next block's first node, so each block is finished one turn late.
  const float* set = sets + table[extent.begin] * rows.set_size();
  const auto jacobi = [&](const float* own, Index block) __attribute__((always_inline)) {
    return relaxation * rows.inverse_diagonal(own) *
           rows.residual(own, x + block * lanes, b + block * lanes);
  };
  Pack step = jacobi(set, extent.begin);
  for (Index block = extent.begin; block < extent.end; ++block) {
    const std::int32_t next = block + 1 < extent.end ? table[block + 1] : Level::empty;
    const float* next_set = sets + next * rows.set_size();
    const Pack next_step = next != Level::empty ? jacobi(next_set, block + 1) : Pack{};
    const Pack west = __builtin_shufflevector(step, step, 0, 0, 2, 2, 4, 4, 6, 6);
    const Pack east = __builtin_shufflevector(step, next_step, 2, 2, 4, 4, 6, 6, 8, 8);
    step += odd * rows.inverse_diagonal(set) * (load(set) * west + load(set + lanes) * east);
    store(x + block * lanes, load(x + block * lanes) + step);
    step = next_step;
    set = next_set;
  }
}

PHIFD_VECTORISED void smooth_layers(Level& level, Range layers, float relaxation) {
  with_rows(
      level, [&](const auto& rows) __attribute__((always_inline)) {
        const Index per_layer = level.lines_per_layer();
        for (Index line = layers.begin * per_layer; line < layers.end * per_layer; ++line) {
          smooth_line(rows, level, line, relaxation);
        }
      });
}

/// The residual on the last three layers, with a rim of zeros. It stays in cache.
class ResidualWindow {
 public:
  explicit ResidualWindow(const Level& level)
      : level_(level),
        pitch_((level.blocks + 3) * lanes),
        layer_size_(pitch_ * (level.dimension == 3 ? level.size[1] + 3 : 1)),
        values_(3 * layer_size_ + lanes) {}

  /// Any line within one step of a coarse node's.
  PHIFD_INLINE float* line(Index j, Index k) {
    const bool flat = level_.dimension == 2;
    return &values_[lanes + ((flat ? j : k) + 3) % 3 * layer_size_ + (flat ? 0 : (j + 1) * pitch_)];
  }

  /// Computes `layer` in the place of the one three before it.
  template <class Rows>
  PHIFD_INLINE void advance(const Rows& rows, Index layer) {
    const Index per_layer = level_.lines_per_layer();
    const Range none{};
    for (Index i = 0; i < per_layer; ++i) {
      const Index number = layer * per_layer + i;
      const Range fresh = layer >= 0 && layer < level_.layers() ? level_.extent[number] : none;
      const Range stale =
          layer >= 3 && layer - 3 < level_.layers() ? level_.extent[number - 3 * per_layer] : none;
      float* r = level_.dimension == 2 ? line(layer, 0) : line(i, layer);
      for (Index block = stale.begin; block < std::min(stale.end, fresh.begin); ++block)
        store(r + block * lanes, Pack{});
      for (Index block = std::max(stale.begin, fresh.end); block < stale.end; ++block)
        store(r + block * lanes, Pack{});
      if (fresh.empty()) continue;
      const std::int32_t* table = &level_.table[number * level_.blocks];
      const Index start = level_.place(level_.line_start(number));
      const float* sets = level_.coefficients.data();
      const float* x = &level_.x[start];
      const float* b = &level_.b[start];
      for (Index block = fresh.begin; block < fresh.end; ++block) {
        const Index at = block * lanes;
        store(r + at, table[block] == Level::empty
                          ? Pack{}
                          : rows.residual(sets + table[block] * rows.set_size(), x + at, b + at));
      }
    }
  }

 private:
  const Level& level_;
  Index pitch_;
  Index layer_size_;
  Buffer<float> values_;
};

PHIFD_INLINE void restrict_line(ResidualWindow& window, const Node& ratio, Level& coarse,
                                Index line) {
  const Range extent = coarse.extent[line];
  if (extent.empty()) return;
  const Node start = coarse.line_start(line);
  std::array<const float*, 9> from{};
  std::array<float, 9> weight{};
  int count = 0;
  for (Index dk = 1 - ratio[2]; dk < ratio[2]; ++dk) {
    for (Index dj = 1 - ratio[1]; dj < ratio[1]; ++dj, ++count) {
      from[count] = window.line(start[1] * ratio[1] + dj, start[2] * ratio[2] + dk);
      weight[count] = (dj == 0 ? 1 : 0.5F) * (dk == 0 ? 1 : 0.5F);
    }
  }
  const auto across = [&](Index block) __attribute__((always_inline)) {
    const auto three = [&](int i) __attribute__((always_inline)) {
      return weight[i] * load(from[i] + block * lanes) +
             weight[i + 1] * load(from[i + 1] + block * lanes) +
             weight[i + 2] * load(from[i + 2] + block * lanes);
    };
    if (count == 1) return load(from[0] + block * lanes);
    return count == 3 ? three(0) : three(0) + three(3) + three(6);
  };
  float* b = &coarse.b[coarse.place(start)];
  float* x = &coarse.x[coarse.place(start)];
  Pack before = ratio[0] == 2 ? across(2 * extent.begin - 1) : Pack{};
  for (Index block = extent.begin; block < extent.end; ++block) {
    store(x + block * lanes, Pack{});
    if (ratio[0] == 1) {
      store(b + block * lanes, across(block));
      continue;
    }
    const Pack high = across(2 * block + 1);
    const Support fine = support_of(before, across(2 * block), high);
    store(b + block * lanes, fine.centre + 0.5F * (fine.left + fine.right));
    before = high;
  }
}

PHIFD_VECTORISED void restrict_layers(const Level& fine, Level& coarse, Range layers) {
  with_rows(
      fine, [&](const auto& rows) __attribute__((always_inline)) {
        ResidualWindow window(fine);
        const Index ratio = fine.coarsening[fine.dimension - 1];
        Index next = layers.begin * ratio - (ratio - 1);
        for (Index layer = layers.begin; layer < layers.end; ++layer) {
          while (next < (layer + 1) * ratio) window.advance(rows, next++);
          for (Index i = 0; i < coarse.lines_per_layer(); ++i) {
            restrict_line(window, fine.coarsening, coarse, layer * coarse.lines_per_layer() + i);
          }
        }
      });
}

PHIFD_VECTORISED void prolong_layers(const Level& coarse, Level& fine, Range layers) {
  const Node ratio = fine.coarsening;
  for (Index line = layers.begin * fine.lines_per_layer();
       line < layers.end * fine.lines_per_layer(); ++line) {
    const Range extent = fine.extent[line];
    if (extent.empty()) continue;
    const Node start = fine.line_start(line);
    // The coarse lines on either side; they coincide along an axis on which this line is even.
    const auto beside = [&](Index dj, Index dk) {
      return &coarse.x[coarse.place({0, (start[1] + dj * (ratio[1] - 1)) >> (ratio[1] - 1),
                                     (start[2] + dk * (ratio[2] - 1)) >> (ratio[2] - 1)})];
    };
    const std::array from{beside(0, 0), beside(1, 0), beside(0, 1), beside(1, 1)};
    float* x = &fine.x[fine.place(start)];
    const Index stride = lanes / ratio[0];
    for (Index block = extent.begin; block < extent.end; ++block) {
      const Index at = block * stride;
      Pack value = 0.25F * ((load(from[0] + at) + load(from[1] + at)) +
                            (load(from[2] + at) + load(from[3] + at)));
      if (ratio[0] == 2) {
        value = 0.5F * (__builtin_shufflevector(value, value, 0, 0, 1, 1, 2, 2, 3, 3) +
                        __builtin_shufflevector(value, value, 0, 1, 1, 2, 2, 3, 3, 4));
      }
      store(x + block * lanes, load(x + block * lanes) + value);
    }
  }
}

}  // namespace

void smooth(Level& level, float relaxation) {
  // The last layer of each part waits, since the next part's thread reads it.
  parallel_for(std::ssize(level.parts), [&](Index i) {
    smooth_layers(level, {level.parts[i].begin, level.parts[i].end - 1}, relaxation);
  });
  parallel_for(std::ssize(level.parts), [&](Index i) {
    smooth_layers(level, {level.parts[i].end - 1, level.parts[i].end}, relaxation);
  });
}

void restrict_residual(const Level& fine, Level& coarse) {
  parallel_for(std::ssize(coarse.parts),
               [&](Index i) { restrict_layers(fine, coarse, coarse.parts[i]); });
}

void prolong(const Level& coarse, Level& fine) {
  parallel_for(std::ssize(fine.parts),
               [&](Index i) { prolong_layers(coarse, fine, fine.parts[i]); });
}

}  // namespace phifd::multigrid
