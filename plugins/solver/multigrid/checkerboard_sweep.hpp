#pragma once

#include <algorithm>

#include "checkerboard.hpp"

/// The walk over a checkerboard that all passes share: layer by layer, and eight rows at a time.
namespace phifd::multigrid {

template <class Vector>
PHIFD_INLINE double total(Vector pack) {
  double sum = 0;
  for (Index l = 0; l < lanes; ++l) sum += pack[l];
  return sum;
}

/// A line of the other colour, and those around it, in the order of the sides from the third on.
template <class Stored>
struct Around {
  const Stored* own;
  std::array<const Stored*, 4> beside;

  Around moved(Index by) const {
    return {own + by, {beside[0] + by, beside[1] + by, beside[2] + by, beside[3] + by}};
  }
};

/// Eight rows of one colour. Those that are not free are absent, or give their unknown outright.
template <class Real>
struct Rows {
  using Values = PackOf<Real>;

  Values term;                   ///< the diagonal term
  std::array<Values, 6> weight;  ///< by side
  Values diagonal;               ///< positive just where the row is free
  Index first_x;
  Index place;

  /// Σ weight·(the neighbours' values − own).
  template <class Stored>
  PHIFD_INLINE Values inflow(const Around<Stored>& from, Values own = Values{}) const {
    std::array<Values, 2> sums{};
#pragma GCC unroll 6
    for (int side = 0; side < 6; ++side) {
      const Stored* values = side < 2 ? from.own + first_x + side - 1 : from.beside[side - 2];
      sums[side % 2] += weight[side] * (load_as<Real>(values + place) - own);
    }
    return sums[0] + sums[1];
  }

  /// 1 where the row is free, and else 0. Not every processor compares eight doubles at once.
  PHIFD_INLINE Values is_free() const {
    return __builtin_convertvector(
        __builtin_convertvector(diagonal, Pack) > 0 ? Pack{} + 1 : Pack{}, Values);
  }
  /// Of the diagonal where the row is free, and else 0.
  PHIFD_INLINE Values inverse() const {
    return is_free() / (is_free() * diagonal + (1 - is_free()));
  }
};

/// Runs a pass over some layers, in the arithmetic of `Real`. For one thread.
template <class Real>
class Sweep {
 public:
  /// It keeps `parts` lines of values for each of the board's, one after another.
  explicit Sweep(const Checkerboard& board, Index parts = 1)
      : board_(board),
        rows_(board.grid().lines_per_layer()),
        stride_(board.stride()),
        parts_(parts),
        ring_(3 * rows_ * parts * stride_ + 2 * lanes),
        own_line_(board.wraps(0) ? stride_ + 2 * lanes : 0),
        x_apertures_(board.wraps(0) ? 2 * stride_ + 1 : 0) {
    for (Index first_x = 0; first_x < 2; ++first_x) {
      terms_[first_x].assign((board.grid().nodes(0) - first_x + 1) / 2,
                             static_cast<Real>(board.reaction(0)));
      terms_[first_x].resize(stride_, not_free);
    }
  }

  /// `make(line, values)` gives each line of one colour, and `use(line, around)` then gets those
  /// around each line of the other. Lines without unknowns are left out.
  template <class Make, class Use>
  PHIFD_INLINE void run(Range slab, const Make& make, const Use& use) {
    const auto stored = [&](Index row, Index layer) {
      return &ring_[lanes + ((layer + 3) % 3 * rows_ + row) * parts_ * stride_];
    };
    const NodeSet& nodes = board_.nodes();
    for (Index layer = slab.begin - 1; layer <= slab.end; ++layer) {
      const Index made = along_axis(2, layer);
      for (Index row = 0; row < rows_; ++row) {
        const Index line = made * rows_ + row;
        if ((made == layer || board_.wraps(2)) && !nodes.runs(line).empty())
          make(line, stored(row, layer));
        if (layer <= slab.begin || nodes.runs((layer - 1) * rows_ + row).empty()) continue;
        for (Index part = 0; part < parts_ && board_.wraps(0); ++part)
          wrap_ends(stored(row, layer - 1) + part * stride_);
        use((layer - 1) * rows_ + row, around(row, layer - 1, stored));
      }
    }
  }

  /// The lines around one in a half vector, until this is next called.
  PHIFD_INLINE Around<Real> around_in(const Real* values, Index line) {
    Around<Real> lines = around(line % rows_, line / rows_, [&](Index row, Index layer) {
      return values + (along_axis(2, layer) * rows_ + row) * stride_;
    });
    if (!board_.wraps(0)) return lines;
    std::copy_n(lines.own, stride_, &own_line_[lanes]);
    wrap_ends(&own_line_[lanes]);
    lines.own = &own_line_[lanes];
    return lines;
  }

  /// Calls `visit(rows)` along a line.
  template <class Visit>
  PHIFD_INLINE void for_each_pack(Index line, Colour colour, const Visit& visit) {
    const std::span<const Run> runs = board_.nodes().runs(line);
    const Range places{runs.front().begin / 2 / lanes * lanes, (runs.back().end + 1) / 2};
    const Index first_x = board_.first_x(line, colour);
    const Index first_id = line * board_.grid().nodes(0) + first_x;
    Real* terms = terms_[first_x].data();
    for (Index m = 0; !board_.has_uniform_reaction() && first_x + 2 * m < board_.grid().nodes(0);
         ++m)
      terms[m] = static_cast<Real>(board_.reaction(first_id + 2 * m));
    const std::span<const Checkerboard::Exception> exceptions = board_.exceptions(line);
    for (const auto& [x, term, factor] : exceptions) {
      if (x % 2 == first_x) terms[x / 2] = term < 0 ? not_free : static_cast<Real>(term);
    }
    if (board_.open_sides() != nullptr) {
      along<true>(line, first_x, places, visit);
    } else {
      along<false>(line, first_x, places, visit);
    }
    for (const auto& [x, term, factor] : exceptions) {
      if (x % 2 == first_x) terms[x / 2] = static_cast<Real>(board_.reaction(0));
    }
  }

 private:
  static constexpr Real not_free = -4;  // outweighs all conductances, which sum to at most 2

  /// The index that stands for one within a step of the board. Where the board ends, that is the
  /// last one itself: no conductance leads beyond it.
  PHIFD_INLINE Index along_axis(int axis, Index index) const {
    const Index count = board_.extent()[axis];
    if (index >= 0 && index < count) return index;
    return (index < 0) == board_.wraps(axis) ? count - 1 : 0;
  }

  /// `place(row, layer)` may be asked for a layer beyond the board.
  template <class Place>
  PHIFD_INLINE Around<Real> around(Index row, Index layer, const Place& place) const {
    return {place(row, layer),
            {place(along_axis(1, row - 1), layer), place(along_axis(1, row + 1), layer),
             place(row, layer - 1), place(row, layer + 1)}};
  }

  /// Continues a line of one colour by an entry at each end.
  PHIFD_INLINE void wrap_ends(Real* line) const {
    const Index count = board_.extent()[0] / 2;
    line[-1] = line[count - 1];
    line[count] = line[0];
  }

  /// Those on one side of the nodes of a line, by x.
  PHIFD_INLINE const float* apertures_of(Index line, int side) {
    const Index width = board_.extent()[0];
    const float* upper = board_.apertures(side_axis(side)) + line * width;
    if (side_sign(side) > 0) return upper;
    if (side > 0) return upper + board_.step(side, side == 2 ? line % rows_ : line / rows_);
    if (!board_.wraps(0)) return upper - 1;
    x_apertures_[0] = upper[width - 1];
    std::copy_n(upper, width, &x_apertures_[1]);
    return x_apertures_.data();
  }

  template <bool IsWhole, class Visit>
  PHIFD_INLINE void along(Index line, Index first_x, Range places, const Visit& visit) {
    using Pairs = std::uint16_t __attribute__((vector_size(2 * lanes)));
    using Bits = std::int32_t __attribute__((vector_size(4 * lanes)));
    const std::uint8_t* open_sides =
        IsWhole ? board_.open_sides() + line * board_.extent()[0] + first_x : nullptr;
    const Real* terms = terms_[first_x].data();
    std::array<const float*, 6> apertures{};
    std::array<PackOf<Real>, 3> whole{};
    for (int side = 0; side < 6; ++side) {
      whole[side / 2] = PackOf<Real>{} + static_cast<Real>(board_.conductance()[side / 2]);
      if (!IsWhole) apertures[side] = apertures_of(line, side) + first_x;
    }
    for (Index m = places.begin; m < places.end; m += lanes) {
      Pairs pairs{};  // of bytes, of which the first belongs to this colour
      if constexpr (IsWhole) std::memcpy(&pairs, open_sides + 2 * m, sizeof pairs);
      const Bits bits = __builtin_convertvector(pairs, Bits);
      Rows<Real> rows{load_as<Real>(terms + m), {}, {}, first_x, m};
#pragma GCC unroll 6
      for (int side = 0; side < 6; ++side) {
        if constexpr (!IsWhole) {
          const float* both = apertures[side] + 2 * m;
          const Pack own =
              __builtin_shufflevector(load(both), load(both + lanes), 0, 2, 4, 6, 8, 10, 12, 14);
          rows.weight[side] = whole[side / 2] * __builtin_convertvector(own, PackOf<Real>);
        } else if constexpr (std::is_same_v<Real, float>) {
          rows.weight[side] = bits << (31 - side) < 0 ? whole[side / 2] : Pack{};
        } else {
          rows.weight[side] =
              whole[side / 2] * __builtin_convertvector(bits >> side & 1, DoublePack);
        }
      }
      const auto& w = rows.weight;
      rows.diagonal = ((w[0] + w[1]) + (w[2] + w[3])) + ((w[4] + w[5]) + rows.term);
      visit(rows);
    }
  }

  const Checkerboard& board_;
  Index rows_;
  Index stride_;
  Index parts_;
  Buffer<Real> ring_;
  std::vector<Real> own_line_;
  std::vector<float> x_apertures_;
  std::array<std::vector<Real>, 2> terms_;  // of a line, by the x of its first node
};

}  // namespace phifd::multigrid
