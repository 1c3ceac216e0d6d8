// Works on blocks of 2 × 2 × 2 nodes, along the board's axes. Bit a of a corner's number is its
// place along axis a, and edge 4a + e runs along that axis from the e-th corner at its lower end.
#include "lattice_aggregates.hpp"

#include <algorithm>
#include <numeric>
#include <phifd/disjoint_sets.hpp>

namespace phifd::multigrid {
namespace {

/// In single precision, the rounding of a region's residual would swamp a weaker link to it. To the
/// coarse levels such a link is this strong, as a part of a whole face.
constexpr float weakest_aperture = 1e-6F;

constexpr Unknown no_parent = 0;  // the others count from 1, within their pair of layers

constexpr std::array<unsigned, 2> ends_of(unsigned edge) {
  const unsigned below = (1U << edge / 4) - 1;
  const unsigned lower = (edge % 4 & below) | (edge % 4 & ~below) << 1;
  return {lower, lower | 1U << edge / 4};
}

/// The edges between these corners.
unsigned whole_edges(unsigned corners) {
  unsigned edges = 0;
#pragma GCC unroll 12
  for (unsigned e = 0; e < 12; ++e)
    edges |= (corners >> ends_of(e)[0] & corners >> ends_of(e)[1] & 1U) << e;
  return edges;
}

/// For each set of edges, the lowest corner to which each corner is joined.
const std::array<std::array<std::int8_t, 8>, 4096>& roots_by_edges() {
  static const auto table = [] {
    std::array<std::array<std::int8_t, 8>, 4096> roots{};
    for (unsigned edges = 0; edges < roots.size(); ++edges) {
      std::iota(roots[edges].begin(), roots[edges].end(), 0);
      DisjointSets<std::int8_t> sets(roots[edges]);
      for (unsigned e = 0; e < 12; ++e) {
        const auto [a, b] = ends_of(e);
        if ((edges >> e & 1U) != 0)
          sets.join(static_cast<std::int8_t>(a), static_cast<std::int8_t>(b));
      }
      for (std::int8_t m = 0; m < 8; ++m) roots[edges][m] = sets.root(m);
    }
    return roots;
  }();
  return table;
}

/// What the nodes of four lines say of themselves, by corner and block.
class BlockRow {
 public:
  /// In place of a diagonal term.
  static constexpr float absent = -2;
  static constexpr float given = -1;

  explicit BlockRow(const Checkerboard& board)
      : board_(board), width_(board.grid().nodes(0)), terms_(4 * (width_ + 1)) {}

  Index blocks() const { return (width_ + 1) / 2; }

  /// Returns false if it has no unknown.
  bool move_to(Index row, Index layer) {
    const Grid& grid = board_.grid();
    std::fill(terms_.begin(), terms_.end(), absent);
    bool any = false;
    for (Index m = 0; m < 4; ++m) {
      if (row + m % 2 >= grid.lines_per_layer() || layer + m / 2 >= grid.layers().end) continue;
      const Index line = row + m % 2 + (layer + m / 2) * grid.lines_per_layer();
      first_id_[m] = line * width_;
      float* terms = &terms_[m * (width_ + 1)];
      for (const Run& run : board_.nodes().runs(line)) {
        for (Index x = run.begin; x < run.end; ++x)
          terms[x] = static_cast<float>(board_.reaction(first_id_[m] + x));
        any = true;
      }
      for (const auto& [x, term, factor] : board_.exceptions(line))
        terms[x] = term < 0 ? given : static_cast<float>(term);
    }
    return any;
  }

  Index id(Index block, unsigned corner) const {
    return first_id_[corner / 2] + 2 * block + corner % 2;
  }
  float term(Index block, unsigned corner) const {
    return terms_[corner / 2 * (width_ + 1) + 2 * block + corner % 2];
  }
  unsigned corners_above(Index block, float least_term) const {
    unsigned corners = 0;
    for (unsigned m = 0; m < 8; ++m) corners |= unsigned{term(block, m) > least_term} << m;
    return corners;
  }

 private:
  const Checkerboard& board_;
  Index width_;
  std::array<Index, 4> first_id_{};
  std::vector<float> terms_;
};

class Aggregator {
 public:
  Aggregator(const Checkerboard& board, const Cell& halvings)
      : board_(board),
        grid_(board.grid()),
        halvings_(halvings),
        parent_(grid_.size()),
        first_((grid_.layers().end + 1) / 2 + 1) {
    for (int axis = 0; axis < 3; ++axis)
      conductance_[axis] = static_cast<float>(board.conductance()[axis]);
    const Cell own{halvings[0], grid_.dimension() == 3 ? halvings[1] : 0,
                   halvings[grid_.layer_axis()]};
    for (unsigned axis = 0; axis < 3; ++axis)
      joinable_edges_ |= own[axis] > 0 ? 15U << 4 * axis : 0;
  }

  Graph run(RedParents& parents) {
    const Index pairs = std::ssize(first_) - 1;
    parallel_parts({0, pairs}, 1, [&](Range part) {
      BlockRow row(board_);
      for (Index pair = part.begin; pair < part.end; ++pair) first_[pair + 1] = number(pair, row);
    });
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    parents = link_red_nodes();

    Graph graph(first_.back());
    const Index parts = std::min<Index>(pairs, thread_count());
    std::vector<Graph::Builder> builders;
    for (Index p = 0; p < parts; ++p) {
      const Range part = Range{0, pairs}.part(p, parts);
      const Range unknowns = board_.nodes().numbers({2 * part.begin, 2 * part.end});
      builders.push_back(graph.builder(first_[part.begin], grid_.sides() * unknowns.size()));
    }
    parallel_for(parts, [&](Index p) {
      BlockRow row(board_);
      Graph::Builder rows = builders[p];
      const Range part = Range{0, pairs}.part(p, parts);
      for (Index pair = part.begin; pair < part.end; ++pair) {
        for_each_block(pair, row, [&](const Node& block, unsigned corners) {
          add_rows(row, block, corners, rows);
        });
      }
    });
    return graph;
  }

 private:
  template <class Visit>
  void for_each_block(Index pair, BlockRow& row, const Visit& visit) const {
    for (Index j = 0; 2 * j < grid_.lines_per_layer(); ++j) {
      if (!row.move_to(2 * j, 2 * pair)) continue;
      for (Index i = 0; i < row.blocks(); ++i) {
        if (const unsigned corners = row.corners_above(i, BlockRow::given))
          visit(Node{i, j, pair}, corners);
      }
    }
  }

  /// From a corner of a block to its neighbour on one side, in node ids.
  PHIFD_INLINE Index step(const Node& block, unsigned corner, int side) const {
    return board_.step(side, 2 * block[side_axis(side)] + (corner >> side_axis(side) & 1U));
  }

  /// Those that are strong beside the others at both their ends. A node without one, such as a
  /// sliver of a cell, follows its strongest if that is in the block.
  unsigned strong_edges(const BlockRow& row, const Node& block, unsigned corners) const {
    if (board_.open_sides() != nullptr) return whole_edges(corners) & joinable_edges_;
    std::array<std::array<float, 6>, 8> conductance{};
    std::array<float, 8> strongest{};
    for (unsigned m = 0; m < 8; ++m) {
      const unsigned present = (corners >> m & 1U) != 0 ? m : std::countr_zero(corners);
      const Index id = row.id(block[0], present);
#pragma GCC unroll 6
      for (int side = 0; side < 6; ++side) {
        conductance[m][side] =
            conductance_[side / 2] * board_.aperture(id, side, step(block, present, side));
        strongest[m] = std::max(strongest[m], conductance[m][side]);
      }
    }
    const unsigned present = whole_edges(corners) & joinable_edges_;
    unsigned edges = 0;
    unsigned joined = 0;  // corners
#pragma GCC unroll 12
    for (unsigned e = 0; e < 12; ++e) {
      const auto [a, b] = ends_of(e);
      const float own = conductance[a][e / 4 * 2 + 1];
      const unsigned is_strong =
          present >> e & unsigned{own > strong * std::max(strongest[a], strongest[b])};
      edges |= is_strong << e;
      joined |= is_strong << a | is_strong << b;
    }
#pragma GCC unroll 12
    for (unsigned e = 0; e < 12; ++e) {
      const auto [a, b] = ends_of(e);
      const float own = conductance[a][e / 4 * 2 + 1];
      const auto follows = [&](unsigned m) {
        return present >> e & ~joined >> m & unsigned{own > 0} & unsigned{own >= strongest[m]};
      };
      edges |= (follows(a) | follows(b)) << e;
      joined |= follows(a) << a | follows(b) << b;
    }
    return edges;
  }

  /// Returns how many aggregates a pair of layers has.
  Unknown number(Index pair, BlockRow& row) {
    const auto& table = roots_by_edges();
    Unknown count = 0;
    for_each_block(pair, row, [&](const Node& block, unsigned corners) {
      const std::array<std::int8_t, 8>& roots = table[strong_edges(row, block, corners)];
      std::array<Unknown, 8> numbers{};
      for (; corners != 0; corners &= corners - 1) {
        const int m = std::countr_zero(corners);
        numbers[m] = count += roots[m] == m ? 1 : 0;
        parent_[row.id(block[0], m)] = numbers[roots[m]];
      }
    });
    return count;
  }

  Cell cell_of(const Node& block, unsigned corner) const {
    const Node own = 2 * block + Node{corner & 1U, corner >> 1 & 1U, corner >> 2};
    const Node node = grid_.dimension() == 3 ? own : Node{own[0], own[2], 0};
    return {static_cast<std::int32_t>(node[0] >> halvings_[0]),
            static_cast<std::int32_t>(node[1] >> halvings_[1]),
            static_cast<std::int32_t>(node[2] >> halvings_[2])};
  }

  /// Adds the conductances from some corners towards one side, and returns those to given nodes.
  template <int Side>
  PHIFD_INLINE float add_side(const BlockRow& row, const Node& block, unsigned corners, Unknown own,
                              Graph::Builder& rows) const {
    const Index pairs = std::ssize(first_) - 1;
    const Index beyond = block[2] + side_sign(Side);
    const Index next_pair = beyond < 0 ? pairs - 1 : (beyond < pairs ? beyond : 0);
    const float whole = conductance_[Side / 2];
    float to_ground = 0;
    for (; corners != 0 && whole != 0; corners &= corners - 1) {
      const int m = std::countr_zero(corners);
      const Index id = row.id(block[0], m);
      const Index to_other = step(block, m, Side);
      const float aperture = board_.aperture(id, Side, to_other);
      if (aperture == 0) continue;
      const float conductance = whole * std::max(aperture, weakest_aperture);
      const Unknown parent = parent_[id + to_other];
      const Unknown other = first_[Side == 4 + m / 4 ? next_pair : block[2]] + parent - 1;
      if (parent == no_parent) {
        to_ground += conductance;
      } else if (other != own) {
        rows.add(other, conductance);
      }
    }
    return to_ground;
  }

  void add_rows(const BlockRow& row, const Node& block, unsigned corners,
                Graph::Builder& rows) const {
    const unsigned unknowns = row.corners_above(block[0], BlockRow::absent);
    while (corners != 0) {
      const int first = std::countr_zero(corners);
      const Unknown parent = parent_[row.id(block[0], first)];
      unsigned members = 0;
      float term = 0;
      for (unsigned left = corners; left != 0; left &= left - 1) {
        const int m = std::countr_zero(left);
        if (parent_[row.id(block[0], m)] != parent) continue;
        members |= 1U << m;
        term += row.term(block[0], m);
      }
      corners &= ~members;
      // Most aggregates are all of their block, and then only its faces lead anywhere.
      const auto on = [&](unsigned face) { return members == unknowns ? members & face : members; };
      const Unknown own = first_[block[2]] + parent - 1;
      term += add_side<0>(row, block, on(0x55), own, rows);
      term += add_side<1>(row, block, on(0xaa), own, rows);
      term += add_side<2>(row, block, on(0x33), own, rows);
      term += add_side<3>(row, block, on(0xcc), own, rows);
      term += add_side<4>(row, block, on(0x0f), own, rows);
      term += add_side<5>(row, block, on(0xf0), own, rows);
      rows.end_row(term, cell_of(block, first));
    }
  }

  RedParents link_red_nodes() const {
    const Range lines = grid_.lines(grid_.layers());
    RedParents parents{std::vector<Index>(lines.end + 1), {}};
    const auto for_each_red = [&](const auto& visit) {
      parallel_parts(lines, 64, [&](Range part) {
        for (Index line = part.begin; line < part.end; ++line) {
          const Index first_x = board_.first_x(line, red);
          const Unknown* parent = &parent_[line * grid_.nodes(0)];
          const Unknown first = first_[line / grid_.lines_per_layer() / 2] - 1;
          Index count = 0;
          for (const Run& run : board_.nodes().runs(line)) {
            for (Index x = run.begin + (run.begin + first_x) % 2; x < run.end; x += 2) {
              if (parent[x] != no_parent) visit(line, count++, x, first + parent[x]);
            }
          }
        }
      });
    };
    for_each_red([&](Index line, Index i, Index, Unknown) { parents.start[line + 1] = i + 1; });
    std::partial_sum(parents.start.begin(), parents.start.end(), parents.start.begin());
    parents.links = Buffer<RedParents::Link>(parents.start.back());
    for_each_red([&](Index line, Index i, Index x, Unknown parent) {
      parents.links[parents.start[line] + i] = {static_cast<std::int32_t>(x / 2), parent};
    });
    return parents;
  }

  const Checkerboard& board_;
  const Grid& grid_;
  Cell halvings_;
  std::array<float, 3> conductance_{};
  unsigned joinable_edges_ = 0;
  Buffer<Unknown> parent_;      // by node id
  std::vector<Unknown> first_;  // the first aggregate of each pair of layers
};

}  // namespace

Graph aggregate(const Checkerboard& board, const Cell& halvings, RedParents& parents) {
  return Aggregator(board, halvings).run(parents);
}

}  // namespace phifd::multigrid
