#include "discretise/slab_rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include "discretise/tolerances.hpp"
#include "phifd/error.hpp"

namespace phifd {

SlabRows::SlabRows(const Domain& domain, const Equation& equation, const Interior& interior,
                   Range slab, const StrategyTraits& traits, bool records_data)
    : reached(equation.surfaces()),
      flux_terms(equation.surfaces()),
      flux_volumes(equation.surfaces()),
      integrals{std::vector<double>(equation.surfaces())},
      data_map(records_data ? std::optional(DataMap{}) : std::nullopt),
      domain_(&domain),
      interior_(interior),
      slab_(slab),
      traits_(traits) {}

void SlabRows::write(Row& row) {
  const Grid& grid = domain_->grid();
  const auto where = [&] { return grid.describe(grid.position(row.node)); };
  const int across = grid.layer_axis();
  if (grid.is_image(row.node)) return;  // the row of the node that it stands for will do
  if (!grid.contains(row.node) || !slab_.contains(row.node[across])) {
    throw std::logic_error(fmt::format("the row at {} lies outside its slab", where()));
  }
  if (traits_.gives_network && !row.resistors) {
    throw std::logic_error("a strategy that gives the network must give each row its resistors");
  }
  for (const Term& term : row.terms) {
    const bool is_near =
        grid.contains(term.node) && std::abs(term.node[across] - row.node[across]) <= Domain::halo;
    if (!is_near && term.weight != 0)
      throw std::logic_error(
          fmt::format("the row at {} reaches beyond the box or the halo", where()));
  }
  append(row);
}

void SlabRows::append(Row& row) {
  const Grid& grid = domain_->grid();
  const auto is_diagonal = [&](const Term& term) { return term.node == row.node; };
  if (std::none_of(row.terms.begin(), row.terms.end(), is_diagonal))
    row.add(row.node, 0);  // solvers count on one
  row.merge_terms();
  if (entries.column.size() + row.terms.size() > entries.column.capacity()) {
    // The rows are longer than was thought, and the rest are likely to be as long.
    const std::size_t expected =
        std::max(2 * entries.column.size(),
                 entries.column.size() + (node_id.capacity() - node_id.size()) * row.terms.size());
    entries.column.reserve(expected);
    entries.value.reserve(expected);
  }
  const Index id = grid.id(row.node);
  double total = 0;
  double gross = 0;
  for (const Term& term : row.terms) {
    if (term.weight == 0 && term.node != row.node) continue;
    entries.add(static_cast<std::int32_t>(grid.id(term.node) - id), term.weight);
    total += term.weight;
    gross += std::abs(term.weight);
  }
  if (!std::isfinite(row.rhs + gross)) {
    throw NumericalError(fmt::format(
        "the row at {} is not finite; the data may overflow, or phi be degenerate there",
        grid.describe(grid.position(row.node))));
  }
  entries.end_row();
  node_id.push_back(id);
  rhs.push_back(row.rhs);
  if (data_map) data_map->add_row(row);
  sum.push_back(
      row.sum.value_or(std::abs(total) > tolerance::row_sum_rounding * gross ? total : 0));
  mass.push_back(row.source);
  is_anchored.push_back(0);
  if (traits_.gives_integrals) {
    const double whole = grid.cell_volume() * interior_.weights.of_cell(row.node[0]);
    volume.push_back(static_cast<float>(row.volume / whole));
    volume_rounded_off += row.volume - volume.back() * whole;
  }
  network.conductances().resize(network.conductances().size() + interior_.conductances.size());
  network.diagonal_terms().push_back(0);
  network.role.push_back(Network::Role::absent);
  if (row.resistors) set_resistors(entries.rows() - 1, row.node, *row.resistors);
}

void SlabRows::reserve(Index more, Index length) {
  const auto make_room = [&](auto& values, Index each) {
    values.reserve(values.size() + more * each);
  };
  make_room(node_id, 1);
  make_room(rhs, 1);
  make_room(sum, 1);
  make_room(mass, 1);
  make_room(entries.start, 1);
  make_room(entries.column, length);
  make_room(entries.value, length);
  make_room(network.conductances(), std::ssize(interior_.conductances));
}

void SlabRows::anchor(Index r, double diagonal_term) {
  // A diagonal term that rounded to zero would make the network singular where the rows are not.
  constexpr double float_range = 1e30;
  if (!(diagonal_term > 0)) return;
  is_anchored[r] = 1;
  network.diagonal_terms()[r] += static_cast<float>(
      std::clamp(diagonal_term / interior_.magnitude, 1 / float_range, float_range));
}

void SlabRows::set_resistors(Index r, const Node& node, const Resistors& resistors,
                             std::span<const double> k) {
  const Grid& grid = domain_->grid();
  const double per_magnitude = 1 / interior_.magnitude;
  network.diagonal_terms()[r] = 0;
  anchor(r, resistors.diagonal_term());
  if (mass[r] == 0) return;

  const double weight = grid.weight(grid.coordinate(0, static_cast<double>(node[0])));
  const bool is_whole = weight > 0 && mass[r] > tolerance::whole_cell * weight;
  bool exact = resistors.exact;
  float* conductances = &network.conductances()[r * interior_.conductances.size()];
  for (std::size_t i = 0; i < interior_.conductances.size(); ++i) {
    const StencilEntry& entry = interior_.conductances[i];
    double conductance = interior_.is_standard ? resistors.conductances()[i]
                                               : -(k.empty() ? interior_.k : k[i]) * entry.weight;
    for (int axis = 0; axis < grid.dimension() && !interior_.is_standard; ++axis) {
      const bool within_face =
          entry.step[axis] == 0 && (node[axis] == 0 || node[axis] == grid.cells(axis));
      conductance *= within_face ? 0.5 : 1;
    }
    if (!traits_.gives_network && conductance != 0 && !domain_->is_inside(node + entry.step)) {
      conductance = 0;
      exact = false;
    }
    conductances[i] = static_cast<float>(conductance * per_magnitude);
    // The diagonal steps of a compact stencil follow those along the axes.
    if (is_whole && conductance != 0 && std::cmp_less(i, grid.sides()))
      contrast.add(conductance / (-interior_.k * entry.weight * weight));
  }
  network.role[r] = exact ? Network::Role::exact : Network::Role::approximate;
}

void SlabRows::mark(const Node& node, const std::string& name) {
  if (std::find(traits_.marks.begin(), traits_.marks.end(), name) == traits_.marks.end()) {
    throw std::logic_error("the mark '" + name + "' is not among the strategy's traits");
  }
  marks[name].push_back(node);
}

void SlabRows::add_flux(Surface surface, double constant, std::span<const Term> terms) {
  add_flux_form(surface, {.terms = {terms.begin(), terms.end()}, .rhs = -constant});
  if (data_map) data_map->invalidate();
}

void SlabRows::add_known_volume(double volume, double u) {
  add_eliminated_cell(volume, {u}, 1);
}

void SlabRows::add_flux_form(Surface surface, const Row& form) {
  reached.at(surface) = true;
  if (traits_.gives_integrals) tally_flux(surface, form);
}

void SlabRows::tally_flux(Surface surface, const Row& form) {
  integrals.flux[surface] -= form.rhs;
  if (data_map) data_map->add_flux(surface, form);
  const Grid& grid = domain_->grid();
  const Index centre = form.sum ? grid.id(form.node) : -1;
  for (const Term& term : form.terms) {
    if (grid.id(term.node) != centre)
      flux_terms[surface].push_back({grid.id(term.node), centre, term.weight});
  }
  if (form.sum.value_or(0) != 0) flux_terms[surface].push_back({centre, -1, *form.sum});
  if (form.source != 0) flux_volumes[surface].push_back({grid.id(form.node), form.source});
}

void SlabRows::add_eliminated_cell(double volume, const DataValue& g, double a) {
  eliminated_volume += volume;
  integrals.eliminated += volume / a * g.value;
  if (data_map) data_map->add_eliminated(g, volume / a);
}

void SlabRows::place_eliminated_cell(const Node& node, double volume, const Site& site) {
  eliminated_cells.push_back({node, volume, site});
}

DataValue SlabRows::sample_f(const Point& at, double value) {
  return {value, data_map ? data_map->sample_f(at) : -1};
}

DataValue SlabRows::sample_g(const Site& site, double value) {
  return {value, data_map ? data_map->sample_g(site) : -1};
}

NodeSet SlabRows::written(std::vector<Index>& row_of) const {
  const Grid& grid = domain_->grid();
  row_of.resize(node_id.size());
  std::iota(row_of.begin(), row_of.end(), 0);
  if (!std::is_sorted(node_id.begin(), node_id.end())) {
    std::sort(row_of.begin(), row_of.end(),
              [&](Index a, Index b) { return node_id[a] < node_id[b]; });
  }
  NodeSet nodes(grid, slab_);
  Index last = -1;
  for (const Index r : row_of) {
    const Index id = node_id[r];
    if (std::exchange(last, id) == id) {
      throw std::logic_error("two rows for the node at " +
                             grid.describe(grid.position(grid.node(id))));
    }
    nodes.append(id / grid.nodes(0), {id % grid.nodes(0), id % grid.nodes(0) + 1});
  }
  return nodes;
}

}  // namespace phifd
