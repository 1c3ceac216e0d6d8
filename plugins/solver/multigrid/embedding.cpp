#include "embedding.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <phifd/topology.hpp>
#include <utility>

#include "network_solver.hpp"

namespace phifd::multigrid {
namespace {

constexpr Index least_segments = 512;  // for a thread

using Role = Network::Role;

/// Where each of the level's conductances is found among the network's.
std::vector<Index> step_order(const Level& level, const Network& network) {
  std::vector<Index> order;
  for (const Node& step : level.steps) {
    order.push_back(std::find(network.steps.begin(), network.steps.end(), step) -
                    network.steps.begin());
  }
  return order;
}

void write_node(const std::vector<Index>& order, const float* conductances, float diagonal_term,
                float* lane) {
  float diagonal = diagonal_term;
  for (const Index i : order) {
    diagonal += * lane = conductances[i];
    lane += lanes;
  }
  lane[0] = diagonal_term;
  lane[lanes] = diagonal > 1e-35F ? 1 / diagonal : 0;
}

/// Writes the i-th row of a run into its lane of a set.
void write_row(const LinearSystem& system, const Medium& medium, const StencilRun& run, Index i,
               const std::vector<Index>& order, float* lane) {
  if (!medium.varies)
    return write_node(order, medium.conductances.data(), medium.diagonal_term, lane);
  std::array<float, 6> own{};
  for (const Index s : order)
    own[s] = static_cast<float>(system.conductances_of(medium, run, static_cast<int>(s))[i]);
  write_node(order, own.data(),
             static_cast<float>(std::abs(diagonal_terms_of(system, medium, run)[i])), lane);
}

/// The same for whole blocks of a medium that varies, from the i-th row on.
PHIFD_VECTORISED void write_blocks(const LinearSystem& system, const Medium& medium,
                                   const StencilRun& run, Index i, const std::vector<Index>& order,
                                   std::span<const std::int32_t> sets, Level& level) {
  const RowValues terms = diagonal_terms_of(system, medium, run);
  std::array<const double*, 6> factors{};
  for (std::size_t s = 0; s < order.size(); ++s)
    factors[s] = system.face_factors->of(run, static_cast<int>(s));
  for (const std::int32_t set : sets) {
    float* lane = level.set(set);
    Pack term{};
    for (Index l = 0; l < lanes; ++l) term[l] = static_cast<float>(std::abs(terms[i + l]));
    Pack diagonal = term;
    for (const Index s : order) {
      const Pack own = medium.conductances[s] * load_as<float>(factors[s] + i);
      store(lane, own);
      diagonal += own;
      lane += lanes;
    }
    store(lane, term);
    store(lane + lanes, diagonal > 1e-35F ? 1 / diagonal : Pack{});
    i += lanes;
  }
}

bool has_only_weights(const LinearSystem& system) {
  const auto is_empty = [](const Buffer<double>& factors) { return factors.size() == 0; };
  return system.face_factors && !system.row_sums &&
         std::ranges::all_of(system.face_factors->upper, is_empty);
}

}  // namespace

Embedding::Embedding(const LinearSystem& system)
    : system_(system), varies_by_column_(has_only_weights(system)) {
  constexpr Index far = std::numeric_limits<Index>::max();
  Node low{far, far, far};
  Node high{};
  system.unknowns.for_each_run(system.unknowns.layers(), [&](const Node& first, const Run& run) {
    segments_.push_back(
        {static_cast<Unknown>(run.first), static_cast<Unknown>(run.end - run.begin), first});
    for (int axis = 0; axis < 3; ++axis) {
      low[axis] = std::min(low[axis], first[axis]);
      high[axis] = std::max(high[axis], axis == 0 ? run.end : first[axis] + 1);
    }
  });
  const Topology topology(system.unknowns.grid());
  for (const int axis : topology.seam_axes()) {
    period_[axis] = topology.period(axis);
    low[axis] = 0;
    high[axis] = period_[axis] + 1;
  }
  origin_ = low;
  size_ = high - low;
  first_segment_.resize(size_[1] * size_[2] + 1);
  for (Segment& segment : segments_) {
    segment.start = segment.start - low;
    ++first_segment_[line_of(segment.start) + 1];
  }
  std::partial_sum(first_segment_.begin(), first_segment_.end(), first_segment_.begin());
  list_exceptions();
}

/// By a counting sort, since the band has no order.
void Embedding::list_exceptions() {
  const auto for_each = [&](const auto& visit) {
    std::size_t hint = 0;
    for (Index r = 0; r < system_.band.rows(); ++r) {
      const float factor = network_factor(system_, r);
      if (factor != 1) visit(node_of(system_.band.unknown[r], hint), 1, factor);
    }
    if (system_.media.empty()) return;
    for (const StencilRun& run : system_.runs) {
      const auto factor = static_cast<float>(1 / system_.media[run.medium].scale);
      if (factor != 1) visit(node_of(run.first, hint), run.length, factor);
    }
  };
  first_exception_.resize(first_segment_.size() + 1);
  for_each([&](const Node& node, Unknown /*length*/, float /*factor*/) {
    ++first_exception_[line_of(node) + 2];
  });
  std::partial_sum(first_exception_.begin(), first_exception_.end(), first_exception_.begin());
  exceptions_.resize(first_exception_.back());
  for_each([&](const Node& node, Unknown length, float factor) {
    exceptions_[first_exception_[line_of(node) + 1]++] = {static_cast<Unknown>(node[0]), length,
                                                          factor};
  });
}

Node Embedding::node_of(Unknown unknown, std::size_t& hint) const {
  const auto is_past = [&](const Segment& segment) {
    return segment.first + segment.length <= unknown;
  };
  for (int tries = 0; tries < 3 && is_past(segments_[hint]); ++tries) ++hint;
  if (is_past(segments_[hint]) || unknown < segments_[hint].first) {
    hint = std::partition_point(segments_.begin(), segments_.end(), is_past) - segments_.begin();
  }
  return shifted(segments_[hint].start, 0, unknown - segments_[hint].first);
}

void Embedding::mark_blocks(Level& level) const {
  const std::int32_t own_set = level.own_set;
  const std::vector<Medium> media = system_.all_media();
  std::size_t hint = 0;
  for (const StencilRun& run : system_.runs) {
    const Node first = node_of(run.first, hint);
    const Index end = first[0] + run.length;
    std::int32_t* table = &level.table[level.line(first) * level.blocks];
    const bool is_shared = !media[run.medium].varies || varies_by_column_;
    for (Index block = first[0] / lanes; block < end / lanes; ++block)
      table[block] = is_shared ? level.shared_set(run.medium, block) : own_set;
    if (first[0] % lanes != 0) table[first[0] / lanes] = own_set;
    if (end % lanes != 0) table[end / lanes] = own_set;
  }
  for (Index r = 0; r < system_.band.rows(); ++r) {
    if (system_.network.role[r] != Role::absent)
      level.entry(node_of(system_.band.unknown[r], hint)) = own_set;
  }
}

void Embedding::fill_shared_sets(Level& level) const {
  const std::vector<Index> order = step_order(level, system_.network);
  const std::vector<Medium> media = system_.all_media();
  const Range has_both_faces{1, system_.unknowns.grid().nodes(0)};
  for (std::int32_t m = 0; m < std::ssize(media); ++m) {
    if (media[m].varies && !varies_by_column_) continue;
    for (Index x = 0; x < level.columns * lanes; ++x) {
      if (media[m].varies && !has_both_faces.contains(origin_[0] + x)) continue;
      const StencilRun run{.length = 1, .x = static_cast<std::int32_t>(origin_[0] + x)};
      write_row(system_, media[m], run, 0, order,
                level.set(level.shared_set(m, x / lanes)) + x % lanes);
    }
  }
}

void Embedding::fill_sets(Level& level) const {
  const Network& network = system_.network;
  const std::vector<Index> order = step_order(level, network);
  const std::vector<Medium> media = system_.all_media();
  parallel_parts({0, std::ssize(system_.runs)}, least_segments, [&](Range part) {
    std::size_t hint = 0;
    for (const StencilRun& run : std::span(system_.runs).subspan(part.begin, part.size())) {
      const Medium& medium = media[run.medium];
      const Node first = node_of(run.first, hint);
      const std::int32_t* table = &level.entry({0, first[1], first[2]});
      const Index end = first[0] + run.length;
      for (Index x = first[0]; x < end;) {
        const std::int32_t set = table[x / lanes];
        if (set < level.own_set) {
          x = end / lanes * lanes;  // all up to the last whole block are shared too
        } else if (medium.varies && x % lanes == 0 && x + lanes <= end) {
          const Index blocks = (end - x) / lanes;
          write_blocks(system_, medium, run, x - first[0], order,
                       {table + x / lanes, table + x / lanes + blocks}, level);
          x += blocks * lanes;
        } else {
          write_row(system_, medium, run, x - first[0], order, level.set(set) + x % lanes);
          ++x;
        }
      }
    }
  });
  parallel_parts({0, system_.band.rows()}, 8 * least_segments, [&](Range rows) {
    std::size_t hint = 0;
    for (Index r = rows.begin; r < rows.end; ++r) {
      if (network.role[r] == Role::absent) continue;
      const Node node = node_of(system_.band.unknown[r], hint);
      write_node(order, &network.conductances()[r * level.neighbours()],
                 network.diagonal_terms()[r], level.set(level.entry(node)) + node[0] % lanes);
    }
  });
}

void Embedding::ground_dirichlet_nodes(Level& level) const {
  std::size_t hint = 0;
  for (Index r = 0; r < system_.band.rows(); ++r) {
    if (system_.network.role[r] != Role::absent || system_.network.diagonal_terms()[r] == 0)
      continue;
    const Node fixed = node_of(system_.band.unknown[r], hint);
    for (Index i = 0; i < level.neighbours(); ++i) {
      const Node node = level.wrapped(fixed - level.steps[i]);
      const std::int32_t set =
          node[0] < 0 ? Level::empty : level.entry_at(node[0] / lanes, node[1], node[2]);
      if (set < level.own_set) continue;
      float* lane = level.set(set) + node[0] % lanes;
      lane[level.neighbours() * lanes] += std::exchange(lane[i * lanes], 0);
    }
  }
}

Level Embedding::finest_level() const {
  std::vector<Node> steps = system_.network.steps;
  std::stable_sort(steps.begin(), steps.end(), [](const Node& a, const Node& b) {
    const auto rank = [](const Node& step) { return step[1] == 0 && step[2] == 0 ? step[0] : 2; };
    return rank(a) < rank(b);
  });
  Level level(system_.unknowns.grid().dimension(), size_, steps,
              static_cast<std::int32_t>(system_.all_media().size()), varies_by_column_, period_);
  mark_blocks(level);
  level.allocate();
  fill_shared_sets(level);
  fill_sets(level);
  ground_dirichlet_nodes(level);

  return level;
}

void Embedding::Vectors::read(Index line, float* b) const {
  const Range extent = level_.extent[line];
  if (extent.empty()) return;
  const Embedding& own = embedding_;
  Index filled = extent.begin * lanes;
  store(b + filled, Pack{});
  store(b + (extent.end - 1) * lanes, Pack{});
  for (Index s = own.first_segment_[line]; s < own.first_segment_[line + 1]; ++s) {
    const auto& [first, length, start] = own.segments_[s];
    if (s > own.first_segment_[line]) std::fill(b + filled, b + start[0], 0);
    copy_line(&residual_[first], length, b + start[0]);
    filled = start[0] + length;
  }
  for (Index e = own.first_exception_[line]; e < own.first_exception_[line + 1]; ++e) {
    const auto [from, length, factor] = own.exceptions_[e];
    b[from] *= factor;
    for (Unknown i = 1; i < length; ++i) b[from + i] *= factor;
  }
}

void Embedding::Vectors::write(Index line, const float* x) const {
  const Embedding& own = embedding_;
  for (Index s = own.first_segment_[line]; s < own.first_segment_[line + 1]; ++s) {
    const auto& [first, length, start] = own.segments_[s];
    copy_line(x + start[0], length, &x_[first]);
  }
}

}  // namespace phifd::multigrid
