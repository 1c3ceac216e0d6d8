#include "phifd/row_sums.hpp"

#include <algorithm>

#include "phifd/finite_volume.hpp"

namespace phifd {

bool RowSums::holds(const Node& node) const {
  return domain_.grid().contains(node) && slab_.contains(node[domain_.grid().layer_axis()]);
}

Row& RowSums::operator[](const Node& node) {
  if (holds(node)) return sums_.try_emplace(domain_.grid().id(node), Row{node}).first->second;
  dropped_.restart(node);
  return dropped_;
}

void RowSums::add_interior(std::vector<Node> nodes, bool closed) {
  const Grid& grid = domain_.grid();
  std::erase_if(nodes, [&](const Node& node) { return !holds(node); });
  std::sort(nodes.begin(), nodes.end());
  nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  std::vector<ControlVolume> cells;
  for (const Node& node : nodes) {
    ControlVolume& cell = cells.emplace_back(ControlVolume::whole(grid, node));
    for (int side = 0; side < grid.sides() && closed; ++side) {
      if (!grid.on_face(node, side) && !domain_.is_inside(neighbour(node, side)))
        cell.apertures()[side] = {};
    }
  }
  write_balances(grid, equation_, cells, *this);
}

void RowSums::write(Row& row) {
  Row& sum = (*this)[row.node];
  sum.terms.insert(sum.terms.end(), row.terms.begin(), row.terms.end());
  sum.data.insert(sum.data.end(), row.data.begin(), row.data.end());
  sum.has_unsampled_data = sum.has_unsampled_data || row.has_unsampled_data;
  sum.rhs += row.rhs;
  sum.source += row.source;
}

void RowSums::finish() {
  for (auto& [id, row] : sums_) rows_.write(row);
  sums_.clear();
}

}  // namespace phifd
