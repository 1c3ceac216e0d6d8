#include "coloured_graph.hpp"

#include <algorithm>
#include <numeric>

#include "vector_passes.hpp"

namespace phifd::multigrid {
namespace {

/// The nodes by colour. Cells make a checkerboard, but for the few aggregates that reach out of
/// theirs. Those get further colours, which come between the two large ones.
std::vector<std::vector<Unknown>> colour_nodes(const Graph& graph) {
  std::vector<std::vector<Unknown>> nodes(2);
  for (std::vector<Unknown>& half : nodes) half.reserve(graph.size() / 2 + graph.size() / 16);
  std::vector<Unknown> colour(graph.size(), -1);
  std::vector<Unknown> taken_by(2, -1);  // the last node that had each colour beside it
  for (Unknown i = 0; i < graph.size(); ++i) {
    for (const Graph::Entry& entry : graph[i].conductances()) {
      if (entry.column < i) taken_by[colour[entry.column]] = i;
    }
    const Cell& cell = graph[i].cell;
    auto own = (cell[0] + cell[1] + cell[2]) % 2;
    if (taken_by[own] == i) {
      own = static_cast<Unknown>(
          std::find_if(taken_by.begin() + 2, taken_by.end(), [&](Unknown j) { return j != i; }) -
          taken_by.begin());
      taken_by.resize(std::max<std::size_t>(taken_by.size(), own + 1), -1);
      nodes.resize(taken_by.size());
    }
    nodes[colour[i] = own].push_back(i);
  }
  std::swap(nodes[1], nodes.back());
  return nodes;
}

/// Brings rows of like length together, without moving any far.
void sort_by_length(const Graph& graph, std::span<Unknown> nodes) {
  constexpr Index window = 256;
  parallel_parts({0, (std::ssize(nodes) + window - 1) / window}, 16, [&](Range windows) {
    constexpr std::size_t lengths = 16;  // longer rows are rare
    std::array<std::vector<Unknown>, lengths> by_length;
    for (Index w = windows.begin; w < windows.end; ++w) {
      const auto own = nodes.subspan(w * window, std::min(window, std::ssize(nodes) - w * window));
      for (const Unknown i : own)
        by_length[std::min(graph[i].conductances().size(), lengths - 1)].push_back(i);
      auto to = own.begin();
      for (std::vector<Unknown>& alike : by_length) {
        to = std::copy(alike.begin(), alike.end(), to);
        alike.clear();
      }
    }
  });
}

}  // namespace

ColouredGraph::ColouredGraph(const Graph& graph, std::vector<Unknown>& place) {
  std::vector<Unknown> order;  // −1 for an empty row
  order.reserve(graph.size() + 16 * lanes);
  for (std::vector<Unknown>& nodes : colour_nodes(graph)) {
    sort_by_length(graph, nodes);
    order.insert(order.end(), nodes.begin(), nodes.end());
    order.resize((order.size() + lanes - 1) / lanes * lanes, -1);
    colour_start_.push_back(std::ssize(order) / lanes);
  }
  place.resize(graph.size());
  slice_start_.resize(colour_start_.back() + 1);
  for_each_node(colour_start_.back(), [&](Index s) {
    for (Index row = lanes * s; row < lanes * (s + 1) && order[row] >= 0; ++row) {
      place[order[row]] = static_cast<Unknown>(row);
      slice_start_[s + 1] = std::max(slice_start_[s + 1], lanes * graph[order[row]].degree);
    }
  });
  std::partial_sum(slice_start_.begin(), slice_start_.end(), slice_start_.begin());

  entries_ = Buffer<Entry>(slice_start_.back() + read_ahead);
  diagonal_term_ = Buffer<float>(size());
  inverse_ = Buffer<double>(size());
  for_each_slice({0, colours()}, [&](Index first, std::span<const Entry> slice) {
    Entry* entries = &entries_[slice_start_[first / lanes]];
    for (std::size_t e = 0; e < slice.size(); ++e) entries[e] = {static_cast<Unknown>(first), 0};
    for (Index l = 0; l < lanes && order[first + l] >= 0; ++l) {
      const Graph::Vertex& node = graph[order[first + l]];
      double diagonal = diagonal_term_[first + l] = node.diagonal_term;
      for (Index t = 0; t < node.degree; ++t) {
        entries[t * lanes + l] = {place[node.first[t].column], node.first[t].value};
        diagonal += node.first[t].value;
      }
      inverse_[first + l] = diagonal > 1e-35 ? 1 / diagonal : 0;
    }
  });
}

}  // namespace phifd::multigrid
