#include "kernels.hpp"

#include <algorithm>

#include "seams.hpp"

namespace phifd::multigrid {
namespace {

/// Of the neighbours in memory.
using Offsets = std::array<Index, 26>;

/// A set of coefficients with `Neighbours` neighbours, or with any number if that is 0.
template <int Neighbours>
class Coefficients {
 public:
  PHIFD_INLINE Coefficients(const float* set, Index neighbours)
      : set_(set), neighbours_(Neighbours > 0 ? Neighbours : neighbours) {
#pragma GCC unroll 10
    for (std::size_t i = 0; i < held_.size(); ++i) held_[i] = load(set + i * lanes);
  }

  PHIFD_INLINE Pack conductance(Index i) const {
    if constexpr (fits_in_registers) return held_[i];
    return load(set_ + i * lanes);
  }
  PHIFD_INLINE Pack inverse_diagonal() const { return conductance(neighbours_ + 1); }

  PHIFD_INLINE Pack residual(const float* x, const Offsets& offsets, const float* b) const {
    const Pack centre = load(x);
    std::array<Pack, 2> sum{load(b), -conductance(neighbours_) * centre};
#pragma GCC unroll 26
    for (Index i = 0; i < neighbours_; ++i) {
      const Index offset = i < 2 ? 2 * i - 1 : offsets[i];
      sum[i % 2] += conductance(i) * (load(x + offset) - centre);
    }
    return sum[0] + sum[1];
  }

 private:
  static constexpr bool fits_in_registers = Neighbours > 0 && Neighbours <= 8;

  const float* set_;
  Index neighbours_;
  std::array<Pack, fits_in_registers ? Neighbours + 2 : 0> held_;
};

/// Every node first gets its Jacobi step. The odd ones then add what their even neighbours' steps
/// change, which needs the next block's first node, so each block is finished one turn late.
template <int Neighbours>
PHIFD_INLINE void smooth_line(const Level& level, Index line, const Offsets& offsets,
                              float relaxation, const float* b, float* x) {
  const auto [begin, end] = level.extent[line];
  const std::int32_t* table = &level.table[line * level.blocks];
  Pack value{};  // of the unfinished block, with its step
  Pack step{};
  Pack from_west{};
  Pack from_east{};
  const auto finish = [&](Index block, Pack next_step) PHIFD_INLINED {
    const Pack west = __builtin_shufflevector(step, step, 0, 0, 2, 2, 4, 4, 6, 6);
    const Pack east = __builtin_shufflevector(step, next_step, 2, 2, 4, 4, 6, 6, 8, 8);
    store(x + block * lanes, value + from_west * west + from_east * east);
  };
  for (Index block = begin; block < end;) {
    const std::int32_t number = table[block];
    const Coefficients<Neighbours> set(level.set(number), level.neighbours());
    const Pack gain = relaxation * set.inverse_diagonal();
    const Pack odd = gain * Pack{0, 1, 0, 1, 0, 1, 0, 1};
    const Pack own_west = odd * set.conductance(0);
    const Pack own_east = odd * set.conductance(1);
    do {
      const Pack next_step = gain * set.residual(x + block * lanes, offsets, b + block * lanes);
      const Pack next_value = load(x + block * lanes) + next_step;
      finish(block - 1, next_step);
      value = next_value;
      step = next_step;
      from_west = own_west;
      from_east = own_east;
    } while (++block < end && table[block] == number);
  }
  if (begin < end) finish(end - 1, Pack{});
}

Index modulo(Index i, Index count) {
  return (i % count + count) % count;
}

/// The layer of the first period that stands for one.
Index own_layer(const Level& level, Index layer) {
  const Index period = level.period[level.dimension - 1];
  return period > 0 ? modulo(layer, period) : layer;
}

/// Gives a line of x its neighbours beyond both ends of the period.
PHIFD_INLINE void wrap_line(const Level& level, float* x) {
  if (level.period[0] == 0) return;
  x[-1] = x[level.period[0] - 1];
  x[level.period[0]] = x[0];
}

/// Likewise for the lines of a plane, whose own ends must have been wrapped.
void wrap_plane(const Level& level, float* x) {
  const Index period = level.dimension == 3 ? level.period[1] : 0;
  if (period == 0) return;
  std::copy_n(x - 1 + (period - 1) * level.pitch, level.size[0] + 1, x - 1 - level.pitch);
  std::copy_n(x - 1, level.size[0] + 1, x - 1 + period * level.pitch);
}

/// The last few layers of x and of b. What they hold beyond the network's nodes is stale, but
/// finite, and no conductance leads there.
class Window {
 public:
  Window(const Level& level, Index sweeps, Buffer<float>& storage)
      : level_(level),
        depth_(sweeps + 2),
        layer_size_(level.dimension == 3 ? level.plane : level.pitch) {
    const Index margin = level.pitch + lanes;
    const Index size = (depth_ + sweeps) * layer_size_ + 2 * margin;
    if (std::ssize(storage) < size) storage = Buffer<float>(size);
    first_ = storage.data() + margin;
  }

  /// Across a seam the layers go on below zero.
  float* x(Index layer, Index line) const {
    return first_ + modulo(layer, depth_) * layer_size_ + line * level_.pitch;
  }
  float* b(Index layer, Index line) const {
    return first_ + (depth_ + modulo(layer, depth_ - 2)) * layer_size_ + line * level_.pitch;
  }

  Offsets offsets(Index layer) const {
    Offsets all{};
    for (Index i = 0; i < level_.neighbours(); ++i) {
      const Node& step = level_.steps[i];
      all[i] = x(layer + step[level_.dimension - 1], level_.dimension == 3 ? step[1] : 0) -
               x(layer, 0) + step[0];
    }
    return all;
  }

 private:
  const Level& level_;
  Index depth_;
  Index layer_size_;
  float* first_;
};

template <int Neighbours>
PHIFD_INLINE void smooth_lines(const Level& level, const Window& window, Index layer,
                               float relaxation) {
  const Offsets offsets = window.offsets(layer);
  const float* b = window.b(layer, 0);
  float* x = window.x(layer, 0);
  const Index count = level.lines_per_layer();
  const Index first_line = own_layer(level, layer) * count;
  const Index lines = level.dimension == 3 && level.period[1] > 0 ? level.period[1] : count;
  for (Index i = 0; i < lines; ++i) {
    smooth_line<Neighbours>(level, first_line + i, offsets, relaxation, b + i * level.pitch,
                            x + i * level.pitch);
    wrap_line(level, x + i * level.pitch);
  }
  wrap_plane(level, x);
}

/// With the number of neighbours as a constant, so that the loops over them unroll.
PHIFD_VECTORISED void smooth_layer(const Level& level, const Window& window, Index layer,
                                   float relaxation) {
  switch (level.neighbours()) {
    case 4:
      return smooth_lines<4>(level, window, layer, relaxation);
    case 6:
      return smooth_lines<6>(level, window, layer, relaxation);
    case 8:
      return smooth_lines<8>(level, window, layer, relaxation);
    case 18:
      return smooth_lines<18>(level, window, layer, relaxation);
    case 26:
      return smooth_lines<26>(level, window, layer, relaxation);
    default:
      return smooth_lines<0>(level, window, layer, relaxation);
  }
}

/// The coarse lines on either side of a fine one; they coincide along an axis on which it is even.
std::array<Node, 4> parents_of(const Level& fine, Index layer, Index line) {
  const Node start = fine.dimension == 3 ? Node{0, line, layer} : Node{0, layer, 0};
  const Node odd = fine.coarsening - Node{1, 1, 1};
  std::array<Node, 4> parents;
  for (Index m = 0; m < 4; ++m)
    parents[m] = {0, (start[1] + m % 2 * odd[1]) >> odd[1], (start[2] + m / 2 * odd[2]) >> odd[2]};
  return parents;
}

PHIFD_VECTORISED void interpolate_layer(const Level& coarse, const Level& fine, Index layer,
                                        float* x) {
  const Index count = fine.lines_per_layer();
  for (Index i = 0; i < count; ++i, x += fine.pitch) {
    const auto [begin, end] = fine.extent[layer * count + i];
    if (begin == end) continue;
    const std::array<Node, 4> parents = parents_of(fine, layer, i);
    std::array<const float*, 4> from{};
    for (int m = 0; m < 4; ++m) from[m] = &coarse.x[coarse.place(parents[m])];
    const auto across = [&](Index at) PHIFD_INLINED {
      return 0.25F * ((load(from[0] + at) + load(from[1] + at)) +
                      (load(from[2] + at) + load(from[3] + at)));
    };
    if (fine.coarsening[0] == 1) {
      for (Index at = begin * lanes; at < end * lanes; at += lanes) store(x + at, across(at));
      continue;
    }
    // A coarse block gives two fine ones; the pitch has room for one beyond the last.
    Pack own = across(begin / 2 * lanes);
    for (Index at = begin / 2 * lanes; 2 * at < end * lanes; at += lanes) {
      const Pack next = across(at + lanes);
      const Pack between =
          0.5F * (own + __builtin_shufflevector(own, next, 1, 2, 3, 4, 5, 6, 7, 8));
      store(x + 2 * at, __builtin_shufflevector(own, between, 0, 8, 1, 9, 2, 10, 3, 11));
      store(x + 2 * at + lanes, __builtin_shufflevector(own, between, 4, 12, 5, 13, 6, 14, 7, 15));
      own = next;
    }
  }
}

/// Each sweep follows a layer behind the one before. The earlier ones also cover some layers
/// beyond `own`, so that no thread needs another's iterates.
void climb(const Level& coarse, const Level& fine, const Lines& lines, const Smoothing& smoothing,
           const Window& window, Range own) {
  const Index period = fine.period[fine.dimension - 1];
  if (period > 0) own = own.within({0, period});
  if (own.empty()) return;
  const auto covered_by = [&](Index sweep) {
    const Index to_come = smoothing.sweeps - sweep;
    const Range layers{own.begin - to_come - 1, own.end + to_come};
    return period > 0 ? layers : layers.within({0, fine.layers()});
  };
  const Index count = fine.lines_per_layer();
  for (Index front = covered_by(0).begin; front < own.end + smoothing.sweeps; ++front) {
    if (covered_by(0).contains(front)) {
      float* x = window.x(front, 0);
      interpolate_layer(coarse, fine, own_layer(fine, front), x);
      for (Index i = 0; i < count; ++i) wrap_line(fine, x + i * fine.pitch);
      wrap_plane(fine, x);
    }
    for (Index sweep = 1; sweep <= smoothing.sweeps; ++sweep) {
      const Index layer = front - sweep;
      if (!covered_by(sweep).contains(layer)) continue;
      float* b = window.b(layer, 0);
      for (Index i = 0; i < count && sweep == 1; ++i)
        lines.read(own_layer(fine, layer) * count + i, b + i * fine.pitch);
      smooth_layer(fine, window, layer, smoothing.relaxation);
    }
    const Index done = front - smoothing.sweeps;
    const float* x = window.x(done, 0);
    for (Index i = 0; i < count && own.contains(done); ++i)
      lines.write(done * count + i, x + i * fine.pitch);
  }
}

/// Restricts a line along x, in place, and returns the coarse blocks that it then has.
PHIFD_INLINE Range halve(float* b, Range blocks, Index coarse_blocks) {
  for (const Index beyond : {blocks.begin - 1, blocks.end, blocks.end + 1})
    store(b + beyond * lanes, Pack{});
  const Range halved{blocks.begin / 2, std::min(blocks.end / 2 + 1, coarse_blocks)};
  Pack before{};
  for (Index at = halved.begin * lanes; at < halved.end * lanes; at += lanes) {
    const Pack high = load(b + 2 * at + lanes);
    const Support fine = support_of(before, load(b + 2 * at), high);
    store(b + at, fine.centre + 0.5F * (fine.left + fine.right));
    before = high;
  }
  return halved;
}

PHIFD_VECTORISED void restrict_layers(const Level& fine, const Lines& lines, Level& coarse,
                                      Range own) {
  const int across = fine.dimension - 1;
  const Index ratio = fine.coarsening[across];
  const Index count = fine.lines_per_layer();
  Buffer<float> scratch((fine.blocks + 3) * lanes);
  float* b = &scratch[lanes];
  const Range layers = Range{ratio * own.begin - (ratio - 1), ratio * own.end};
  for (Index layer = layers.begin, cleared = own.begin; layer < layers.end; ++layer) {
    for (; cleared < own.end && ratio * cleared - (ratio - 1) <= layer; ++cleared)
      coarse.clear_b(cleared);
    for (Index i = 0; i < count && layer >= 0 && layer < fine.layers(); ++i) {
      Range blocks = fine.extent[layer * count + i];
      if (blocks.empty()) continue;
      lines.read(layer * count + i, b);
      if (fine.coarsening[0] == 2) blocks = halve(b, blocks, coarse.blocks);
      const std::array<Node, 4> parents = parents_of(fine, layer, i);
      const Node apart = parents[3] - parents[0];
      const float weight = (apart[1] == 0 ? 1 : 0.5F) * (apart[2] == 0 ? 1 : 0.5F);
      for (Index m = 0; m < 4; ++m) {
        if (m % 2 > apart[1] || m / 2 > apart[2] || !own.contains(parents[m][across])) continue;
        float* to = &coarse.b[coarse.place(parents[m])];
        for (Index at = blocks.begin * lanes; at < blocks.end * lanes; at += lanes)
          store(to + at, load(to + at) + weight * load(b + at));
      }
    }
  }
}

PHIFD_VECTORISED void copy_by_vectors(const float* from, Index count, float* to) {
  constexpr Index width = 2 * lanes;
  constexpr Index ahead = 512;  // the processor's own prefetching starts too late
  if (count < width) {
    std::copy_n(from, count, to);
    return;
  }
  for (Index next = 0; next < count; next += width) {
    const Index at = std::min(next, count - width);  // the last overlaps the one before
    __builtin_prefetch(from + at + ahead);
    __builtin_prefetch(to + at + ahead, 1);
    std::memcpy(to + at, from + at, width * sizeof(float));
  }
}

}  // namespace

void copy_line(const float* from, Index count, float* to) {
  copy_by_vectors(from, count, to);
}

void StoredLines::read(Index line, float* b) const {
  const auto [begin, end] = level_.extent[line];
  if (begin == end) return;
  const float* from = &level_.b[level_.place(level_.line_start(line))];
  copy_line(from + begin * lanes, (end - begin) * lanes, b + begin * lanes);
}

void StoredLines::write(Index line, const float* x) const {
  const auto [begin, end] = level_.extent[line];
  if (begin == end) return;
  copy_line(x + begin * lanes, (end - begin) * lanes,
            &level_.x[level_.place(level_.line_start(line)) + begin * lanes]);
}

void restrict_to(const Level& fine, const Lines& lines, Level& coarse) {
  parallel_for(std::ssize(coarse.parts),
               [&](Index i) { restrict_layers(fine, lines, coarse, coarse.parts[i]); });
  fold_b(coarse);
}

void interpolate_and_smooth(Level& coarse, Level& fine, const Lines& lines,
                            const Smoothing& smoothing) {
  unfold_x(coarse);
  parallel_for(std::ssize(fine.parts), [&](Index i) {
    climb(coarse, fine, lines, smoothing, Window(fine, smoothing.sweeps, fine.windows[i]),
          fine.parts[i]);
  });
}

}  // namespace phifd::multigrid
