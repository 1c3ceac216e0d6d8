#include "discretise/periodic_rows.hpp"

#include <limits>
#include <map>
#include <utility>

#include "base/slabs.hpp"
#include "phifd/error.hpp"
#include "phifd/topology.hpp"

namespace phifd {
namespace {

using SeamTerms = std::vector<SeamTerm<Index>>;

SeamTerms fold_slab(const Grid& padded, const Domain& domain, SlabRows& rows) {
  const Grid& plain = domain.grid();
  const Topology topology(plain);
  const auto image_of = [&](const Node& node) { return topology.image_of(padded, node).node; };
  const auto id_of = [&](Index id) { return id < 0 ? id : plain.id(image_of(padded.node(id))); };
  SeamTerms seam;
  const SparseRows<std::int32_t> entries = std::exchange(rows.entries, {});
  Row row;
  for (Index r = 0; r < entries.rows(); ++r) {
    const Index own = std::exchange(rows.node_id[r], id_of(rows.node_id[r]));
    row.terms.clear();
    for (Index e = entries.start[r]; e < entries.start[r + 1]; ++e) {
      const auto [node, periods] = topology.image_of(padded, padded.node(own + entries.column[e]));
      row.add(node, entries.value[e]);
      if (periods != Node{})
        seam.push_back(
            {rows.node_id[r], plain.id(node), entries.value[e], periods, rows.mass[r] != 0});
    }
    row.merge_terms();
    for (const Term& term : row.terms)
      rows.entries.add(static_cast<std::int32_t>(plain.id(term.node) - rows.node_id[r]),
                       term.weight);
    rows.entries.end_row();
  }
  for (std::vector<FluxTerm<Index>>& terms : rows.flux_terms) {
    for (FluxTerm<Index>& term : terms) term = {id_of(term.to), id_of(term.from), term.weight};
  }
  for (std::vector<BalancedVolume<Index>>& volumes : rows.flux_volumes) {
    for (BalancedVolume<Index>& volume : volumes) volume.of = id_of(volume.of);
  }
  for (auto& [name, nodes] : rows.marks) {
    std::erase_if(nodes, [&](const Node& node) { return padded.is_image(node); });
    for (Node& node : nodes) node = image_of(node);
  }
  for (EliminatedCell& cell : rows.eliminated_cells) cell.node = image_of(cell.node);

  const Range slab = Topology(padded).on(plain, rows.slab());
  rows.unknowns = topology.own(rows.unknowns, slab);
  for (NodeSet& nodes : rows.in_runs) nodes = topology.own(nodes, slab);
  rows.move_to(domain, slab);
  return seam;
}

/// A cell on a seam lies partly at each of its node's images, where u is higher by the drop. Leaves
/// the node its share of the volume, and notes that by node id.
void share_volumes(const Grid& grid, SlabRows& rows, std::map<Index, double>& shares) {
  for (std::size_t r = 0; r < rows.volume.size() && !grid.is_centred(); ++r) {
    const Node node = grid.node(rows.node_id[r]);
    for (int axis = 0; axis < grid.dimension(); ++axis) {
      if (grid.is_periodic(axis) && node[axis] == 0) shares[rows.node_id[r]] = rows.volume[r] /= 2;
    }
  }
}

/// `period` has the unknowns of all slabs so far.
SeamTerms add_images(const NodeSet& period, const std::map<Index, double>& shares, double magnitude,
                     SlabRows& rows) {
  const Grid& grid = period.grid();
  NodeSet images(grid, rows.slab());
  const Range lines = grid.lines(rows.slab());
  for (Index line = lines.begin; line < lines.end && !grid.is_centred(); ++line) {
    const Node start = grid.line_start(line);
    const std::span<const Run> runs = period.runs(grid.line(grid.wrapped(start)));
    for (const Run& run : grid.is_image(start) ? runs : std::span<const Run>{})
      images.append(line, {run.begin, run.end});
    if (grid.is_periodic(0) && !runs.empty() && runs[0].begin == 0)
      images.append(line, {grid.cells(0), grid.nodes(0)});
  }
  const LineWeights weights(grid);
  SeamTerms seam;
  images.for_each(images.layers(), [&](const Node& node, Index /*number*/) {
    Row row{.node = node,
            .terms = {{node, magnitude}, {grid.wrapped(node), -magnitude}},
            .resistors = Resistors{},
            .sum = 0};
    if (const auto share = shares.find(grid.id(grid.wrapped(node))); share != shares.end())
      row.volume = share->second * grid.cell_volume() * weights.of_cell(node[0]);
    rows.append(row);
    seam.push_back(
        {grid.id(node), grid.id(grid.wrapped(node)), -magnitude, grid.periods_to(node), false});
  });
  rows.unknowns = rows.unknowns | images;
  return seam;
}

}  // namespace

SeamTerms fold_periods(const Domain& padded, const Domain& plain, double magnitude,
                       std::span<const std::unique_ptr<SlabRows>> slabs) {
  if (!plain.grid().is_periodic()) return {};
  if (plain.window().size() * plain.grid().layer_size() > std::numeric_limits<std::int32_t>::max())
    throw InputError("one process holds at most 2^31 nodes of a periodic grid; lower grid.n");
  std::vector<SeamTerms> terms(2 * slabs.size());
  parallel_for(std::ssize(slabs),
               [&](Index s) { terms[s] = fold_slab(padded.grid(), plain, *slabs[s]); });
  NodeSet period(plain.grid(), plain.owned());
  std::map<Index, double> shares;
  for (const auto& slab : slabs) {
    period.append(slab->unknowns);
    share_volumes(plain.grid(), *slab, shares);
  }
  parallel_for(std::ssize(slabs), [&](Index s) {
    terms[slabs.size() + s] = add_images(period, shares, magnitude, *slabs[s]);
  });
  return concatenated(terms);
}

// Each link across a seam stands in the rows on both its sides, and each gives half.
void add_seam_fluxes(Operator& op) {
  const Grid& grid = op.system().unknowns.grid();
  for (const auto& [row, column, weight, periods, is_balance] : op.seam) {
    for (int axis = 0; axis < grid.dimension() && is_balance; ++axis) {
      const double conductance =
          -weight * grid.cell_volume() / 2 * static_cast<double>(periods[axis]);
      if (conductance == 0) continue;
      op.fluxes[2 * axis + 1].seam_terms.push_back({row, column, conductance, periods, true});
    }
  }
}

}  // namespace phifd
