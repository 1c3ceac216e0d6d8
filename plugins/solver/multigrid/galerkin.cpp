#include "galerkin.hpp"

#include <algorithm>
#include <phifd/node_set.hpp>

#include "seams.hpp"

namespace phifd::multigrid {
namespace {

/// Matrix entries of eight nodes, by the step to the column: [z + 1][y + 1][x + 1].
template <class T>
using ByStep = std::array<std::array<std::array<T, 3>, 3>, 3>;

template <class T>
PHIFD_INLINE T& at(ByStep<T>& entries, const Node& step) {
  return entries[step[2] + 1][step[1] + 1][step[0] + 1];
}

/// The fine sets under a coarse block: for each line [z + 1][y + 1], the block before and the two
/// beneath it. If x is not coarsened there is only the middle one.
using Beneath = ByStep<std::int32_t>;

Beneath sets_beneath(const Level& fine, Index block, const Node& start) {
  const Node ratio = fine.coarsening;
  Beneath sets{};
  for (Index k = 1 - ratio[2]; k < ratio[2]; ++k) {
    for (Index j = 1 - ratio[1]; j < ratio[1]; ++j) {
      for (Index i = 1 - ratio[0]; i < ratio[0]; ++i) {
        at(sets, {i, j, k}) =
            fine.entry_at(ratio[0] * block + i, ratio[1] * start[1] + j, ratio[2] * start[2] + k);
      }
    }
  }
  return sets;
}

/// The sets beneath a coarse block that lies within one medium.
Beneath uniform_beneath(const Level& fine, std::int32_t medium, Index block) {
  const Node ratio = fine.coarsening;
  Beneath sets{};
  for (Index i = 1 - ratio[0]; i < ratio[0]; ++i) {
    const Index column = std::clamp<Index>(ratio[0] * block + i, 0, fine.blocks - 1);
    for (Index k = 1 - ratio[2]; k < ratio[2]; ++k) {
      for (Index j = 1 - ratio[1]; j < ratio[1]; ++j)
        at(sets, {i, j, k}) = fine.shared_set(medium, column);
    }
  }
  return sets;
}

/// A coarse block is empty, or uniform in one medium, if all beneath it are. Otherwise it needs its
/// own set.
std::int32_t classify(const Level& fine, const Level& coarse, Index block, const Beneath& sets) {
  if (const std::int32_t middle = sets[1][1][1]; middle != Level::empty && middle < fine.own_set) {
    const auto medium = static_cast<std::int32_t>((middle - Level::first_medium) / fine.columns);
    if (sets == uniform_beneath(fine, medium, block)) return coarse.shared_set(medium, block);
  }
  return sets == Beneath{} ? Level::empty : coarse.own_set;
}

/// P's weight from the coarse node `coarse` steps away to the fine node `fine` steps away.
PHIFD_INLINE float interpolation(Index fine, Index coarse, Index ratio) {
  return std::max(
      0.0F, 1 - static_cast<float>(std::abs(fine - ratio * coarse)) / static_cast<float>(ratio));
}

/// The one-dimensional product along x, from the entries to the west, the centre and the east.
PHIFD_INLINE std::array<Pack, 3> coarsen_along_x(const std::array<Support, 3>& entries) {
  const auto& [west, middle, east] = entries;
  return {0.5F * (west.left + west.centre) + 0.25F * middle.left,
          0.5F * (east.left + west.centre + east.centre + west.right) + middle.centre +
              0.25F * (middle.left + middle.right),
          0.5F * (east.centre + east.right) + 0.25F * middle.right};
}

/// The rows of one fine line, coarsened along x only.
PHIFD_INLINE Pack line_product(const Level& fine, const std::array<std::int32_t, 3>& sets,
                               ByStep<Pack>& product) {
  const bool halved = fine.coarsening[0] == 2;
  const std::array from{fine.set(sets[0]), fine.set(sets[1]), fine.set(sets[2])};
  const auto read = [&](Index slot) __attribute__((always_inline)) {
    const Index offset = slot * lanes;
    return halved
               ? support_of(load(from[0] + offset), load(from[1] + offset), load(from[2] + offset))
               : Support{{}, load(from[1] + offset), {}};
  };
  const Support diagonal_term = read(fine.neighbours());
  ByStep<Support> entries;
  if (fine.neighbours() < 26) entries = {};
  Support diagonal = diagonal_term;
  for (Index i = 0; i < fine.neighbours(); ++i) {
    const Support conductance = read(i);
    at(entries, fine.steps[i]) = {-conductance.left, -conductance.centre, -conductance.right};
    diagonal = {diagonal.left + conductance.left, diagonal.centre + conductance.centre,
                diagonal.right + conductance.right};
  }
  at(entries, {}) = diagonal;
  for (int k = 0; k < 3; ++k) {
    for (int j = 0; j < 3; ++j) {
      const std::array<Support, 3>& line = entries[k][j];
      product[k][j] = halved ? coarsen_along_x(line)
                             : std::array{line[0].centre, line[1].centre, line[2].centre};
    }
  }
  return diagonal_term.centre + 0.5F * (diagonal_term.left + diagonal_term.right);
}

/// Adds the rows of the fine line (j, k) to the coarse ones, with P's weights across lines.
PHIFD_INLINE void add_line(const ByStep<Pack>& line, Index j, Index k, float own, const Node& ratio,
                           ByStep<Pack>& sum) {
  ByStep<Pack> along_y{};
  for (int to = 0; to < 3; ++to) {
    for (int from = 0; from < 3; ++from) {
      const float weight = interpolation(j + from - 1, to - 1, ratio[1]);
      for (int z = 0; z < 3 && weight != 0; ++z) {
        for (int x = 0; x < 3; ++x) along_y[z][to][x] += weight * line[z][from][x];
      }
    }
  }
  for (int to = 0; to < 3; ++to) {
    for (int from = 0; from < 3; ++from) {
      const float weight = own * interpolation(k + from - 1, to - 1, ratio[2]);
      for (int y = 0; y < 3 && weight != 0; ++y) {
        for (int x = 0; x < 3; ++x) sum[to][y][x] += weight * along_y[from][y][x];
      }
    }
  }
}

PHIFD_VECTORISED void block_product(const Level& fine, const Beneath& sets, const Level& coarse,
                                    float* set) {
  ByStep<Pack> sum{};
  Pack diagonal_term{};
  for (Index k = -1; k <= 1; ++k) {
    for (Index j = -1; j <= 1; ++j) {
      if (sets[k + 1][j + 1] == std::array<std::int32_t, 3>{}) continue;
      const float weight = (j == 0 ? 1 : 0.5F) * (k == 0 ? 1 : 0.5F);
      ByStep<Pack> line;
      // P keeps constants, so the diagonal terms, which are the row sums, simply restrict.
      diagonal_term += weight * line_product(fine, sets[k + 1][j + 1], line);
      add_line(line, j, k, weight, fine.coarsening, sum);
    }
  }
  for (Index i = 0; i < coarse.neighbours(); ++i) store(set + i * lanes, -at(sum, coarse.steps[i]));
  store(set + coarse.neighbours() * lanes, diagonal_term);
  const Pack diagonal = at(sum, {});
  store(set + (coarse.neighbours() + 1) * lanes, diagonal > 1e-35F ? 1 / diagonal : Pack{});
}

std::vector<Node> all_steps(int dimension) {
  std::vector<Node> steps{{-1, 0, 0}, {1, 0, 0}};
  for (const Node& step : block_steps(dimension)) {
    if (step[1] != 0 || step[2] != 0) steps.push_back(step);
  }
  return steps;
}

}  // namespace

Level coarsen(const Level& fine) {
  const Node ratio = fine.coarsening;
  Node size = fine.size;
  Node period{};
  for (int axis = 0; axis < 3; ++axis) {
    period[axis] = fine.period[axis] / ratio[axis];
    if (ratio[axis] == 2) size[axis] = period[axis] > 0 ? period[axis] + 1 : size[axis] / 2 + 1;
  }
  Level coarse(fine.dimension, size, all_steps(fine.dimension), fine.media(), fine.columns > 1,
               period);

  const auto for_each_block = [&](const auto& visit) {
    parallel_parts({0, coarse.lines()}, 64, [&](Range lines) {
      for (Index line = lines.begin; line < lines.end; ++line) {
        const Node start = coarse.line_start(line);
        for (Index block = 0; block < coarse.blocks; ++block)
          visit(coarse.table[line * coarse.blocks + block], block, start);
      }
    });
  };
  for_each_block([&](std::int32_t& set, Index block, const Node& start) {
    set = classify(fine, coarse, block, sets_beneath(fine, block, start));
  });
  mark_seam_blocks(coarse);
  coarse.allocate();
  coarse.add_vectors();
  for_each_block([&](std::int32_t set, Index block, const Node& start) {
    if (set >= coarse.own_set)
      block_product(fine, sets_beneath(fine, block, start), coarse, coarse.set(set));
  });

  for (std::int32_t medium = 0; medium < coarse.media(); ++medium) {
    for (Index block = 0; block < coarse.columns; ++block)
      block_product(fine, uniform_beneath(fine, medium, block), coarse,
                    coarse.set(coarse.shared_set(medium, block)));
  }
  fold_rows(fine, coarse);
  return coarse;
}

}  // namespace phifd::multigrid
