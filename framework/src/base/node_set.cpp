#include "phifd/node_set.hpp"

#include <limits>

namespace phifd {
namespace {

using Runs = std::span<const Run>;

constexpr Index never = std::numeric_limits<Index>::max();

/// Sweeps two lists of runs, the second moved by `shift`, and emits the stretches in which
/// `keep(in a, in b)` holds.
template <class Keep, class Emit>
void sweep(Runs a, Runs b, Index shift, Keep keep, Emit emit) {
  // Edge 2r is the start of run r and edge 2r + 1 its end, so an odd count means "within".
  const auto edge = [](Runs runs, std::size_t e, Index by) {
    if (e >= 2 * runs.size()) return never;
    return (e % 2 == 0 ? runs[e / 2].begin : runs[e / 2].end) + by;
  };
  std::size_t i = 0;
  std::size_t j = 0;
  Index opened = never;
  for (;;) {
    const Index next_a = edge(a, i, 0);
    const Index next_b = edge(b, j, shift);
    const Index x = std::min(next_a, next_b);
    if (x == never) return;
    i += next_a == x ? 1 : 0;
    j += next_b == x ? 1 : 0;
    if (keep(i % 2 == 1, j % 2 == 1)) {
      opened = std::min(opened, x);
    } else if (opened != never) {
      emit(Range{opened, x});
      opened = never;
    }
  }
}

template <class Keep>
NodeSet combine(const NodeSet& a, const NodeSet& b, Keep keep) {
  NodeSet result(a.grid(), a.layers());
  const Range lines = a.grid().lines(a.layers());
  for (Index line = lines.begin; line < lines.end; ++line) {
    sweep(a.runs(line), b.runs(line), 0, keep, [&](Range span) { result.append(line, span); });
  }
  return result;
}

/// Folds `keep` over the copies of `set` moved back by each step.
template <class Keep>
NodeSet fold_steps(const NodeSet& set, std::span<const Node> steps, Range layers, Keep keep) {
  const Grid& grid = set.grid();
  const bool can_grow = keep(false, true);
  const Range whole_line{0, grid.nodes(0)};
  NodeSet result(grid, layers);
  std::vector<Run> so_far;
  std::vector<Run> next;
  const Range lines = grid.lines(result.layers());
  for (Index line = lines.begin; line < lines.end; ++line) {
    const Node start = grid.line_start(line);
    so_far.assign(can_grow ? 0 : 1, Run{whole_line.begin, whole_line.end});
    for (const Node& step : steps) {
      const Node other{0, start[1] + step[1], start[2] + step[2]};
      const Runs runs = grid.contains(other) ? set.runs(grid.line(other)) : Runs{};
      if (runs.empty() && can_grow) continue;
      next.clear();
      sweep(so_far, runs, -step[0], keep, [&](Range span) {
        next.push_back({span.begin, span.end});
      });
      so_far.swap(next);
      if (so_far.empty() && !can_grow) break;
    }
    for (const Run& run : so_far) result.append(line, whole_line.within({run.begin, run.end}));
  }
  return result;
}

}  // namespace

NodeSet::NodeSet(const Grid& grid, Range layers)
    : grid_(grid), layers_(layers.within(grid.layers())), first_line_(grid.lines(layers_).begin) {}

NodeSet NodeSet::joined(const Grid& grid, Range layers, std::span<const NodeSet> parts) {
  NodeSet all(grid, layers);
  std::size_t runs = 0;
  for (const NodeSet& part : parts) runs += part.runs_.size();
  all.runs_.reserve(runs);
  for (const NodeSet& part : parts) all.append(part);
  return all;
}

void NodeSet::append(Index line, Range span) {
  if (span.empty()) return;
  const Index at = line - first_line_;
  line_start_.resize(at + 2, std::ssize(runs_));
  if (line_start_[at] < std::ssize(runs_) && runs_.back().end == span.begin) {
    runs_.back().end = span.end;
  } else {
    runs_.push_back({span.begin, span.end, size_});
  }
  line_start_.back() = std::ssize(runs_);
  size_ += span.size();
}

void NodeSet::append(const NodeSet& later) {
  const Range lines = grid_.lines(later.layers().within(layers_));
  for (Index line = lines.begin; line < lines.end; ++line) {
    for (const Run& run : later.runs(line)) append(line, {run.begin, run.end});
  }
}

Node NodeSet::node(Index number) const {
  const auto run = std::partition_point(runs_.begin(), runs_.end(),
                                        [&](const Run& r) { return r.first <= number; }) -
                   1;
  const auto after = std::upper_bound(line_start_.begin(), line_start_.end(), run - runs_.begin());
  const Index line = first_line_ + (after - line_start_.begin()) - 1;
  return shifted(grid_.line_start(line), 0, run->begin + number - run->first);
}

Range NodeSet::numbers(Range layers) const {
  const auto first_from = [&](Index line) {
    const Index run =
        line_start_[std::clamp<Index>(line - first_line_, 0, std::ssize(line_start_) - 1)];
    return run < std::ssize(runs_) ? runs_[run].first : size_;
  };
  const Range lines = grid_.lines(layers);
  return {first_from(lines.begin), first_from(lines.end)};
}

NodeSet NodeSet::eroded(std::span<const Node> steps, Range layers) const {
  return fold_steps(*this, steps, layers, [](bool a, bool b) { return a && b; });
}

NodeSet NodeSet::dilated(std::span<const Node> steps, Range layers) const {
  return fold_steps(*this, steps, layers, [](bool a, bool b) { return a || b; });
}

NodeSet NodeSet::slice(Range layers) const {
  NodeSet result(grid_, layers);
  result.append(*this);
  return result;
}

NodeSet NodeSet::moved(const Node& by, const Grid& grid, Range layers) const {
  NodeSet result(grid, layers);
  const Range lines = grid.lines(result.layers());
  for (Index line = lines.begin; line < lines.end; ++line) {
    const Node from = grid.line_start(line) - Node{0, by[1], by[2]};
    if (!grid_.contains(from)) continue;
    for (const Run& run : runs(grid_.line(from)))
      result.append(line, Range{run.begin + by[0], run.end + by[0]}.within({0, grid.nodes(0)}));
  }
  return result;
}

NodeSet NodeSet::on_face(int side, Range layers) const {
  NodeSet found(grid_, layers);
  const Range lines = grid_.lines(found.layers());
  for (Index line = lines.begin; line < lines.end; ++line) {
    const std::span<const Run> own = runs(line);
    if (own.empty()) continue;
    if (side == 0 && own.front().begin == 0) found.append(line, {0, 1});
    if (side == 1 && own.back().end == grid_.nodes(0))
      found.append(line, {grid_.cells(0), grid_.nodes(0)});
    if (side < 2 || !grid_.on_face(grid_.line_start(line), side)) continue;
    for (const Run& run : own) found.append(line, {run.begin, run.end});
  }
  return found;
}

NodeSet operator&(const NodeSet& a, const NodeSet& b) {
  return combine(a, b, [](bool in_a, bool in_b) { return in_a && in_b; });
}

NodeSet operator-(const NodeSet& a, const NodeSet& b) {
  return combine(a, b, [](bool in_a, bool in_b) { return in_a && !in_b; });
}

NodeSet operator|(const NodeSet& a, const NodeSet& b) {
  return combine(a, b, [](bool in_a, bool in_b) { return in_a || in_b; });
}

NodeSet one_period(const Grid& grid, Range layers, Index margin) {
  const auto range = [&](int axis) {
    const Index end =
        grid.is_periodic(axis) ? grid.padding()[axis] + grid.period(axis) : grid.nodes(axis);
    return axis < grid.dimension() ? Range{grid.padding()[axis], end}.grown(-margin) : Range{0, 1};
  };
  NodeSet nodes(grid, layers);
  const Range lines = grid.lines(nodes.layers());
  for (Index line = lines.begin; line < lines.end; ++line) {
    const Node start = grid.line_start(line);
    if (range(1).contains(start[1]) && range(2).contains(start[2])) nodes.append(line, range(0));
  }
  return nodes;
}

std::vector<Node> axis_steps(int dimension) {
  std::vector<Node> steps{Node{}};
  for (int side = 0; side < 2 * dimension; ++side) steps.push_back(neighbour({}, side));
  return steps;
}

std::vector<Node> block_steps(int dimension) {
  std::vector<Node> steps;
  const Index depth = dimension - 2;
  for (Index k = -depth; k <= depth; ++k) {
    for (Index j = -1; j <= 1; ++j) {
      for (Index i = -1; i <= 1; ++i) steps.push_back({i, j, k});
    }
  }
  return steps;
}

}  // namespace phifd
