#include "phifd/finite_volume.hpp"

#include <algorithm>

namespace phifd {
namespace {

/// What the equation says at the points that a batch of cells needs, handed out in the same order.
class CellData {
 public:
  CellData(const Grid& grid, const Equation& equation, std::span<const ControlVolume> cells) {
    PointList centres;
    PointList openings;
    std::vector<Site> on_box;
    const std::optional<double> constant_k = equation.k.constant();
    for (const ControlVolume& cell : cells) {
      centres.add(cell.centre);
      for (int side = 0; side < grid.sides(); ++side) {
        const Opening& opening = cell.opening[side];
        if (opening.area == 0) continue;
        if (grid.on_face(cell.node, side)) {
          const bool at_node = equation.condition(side).type != ConditionType::neumann;
          Site site{at_node ? grid.position(cell.node) : opening.centre, {}, side};
          site.normal[side_axis(side)] = side_sign(side);
          on_box.push_back(site);
        } else if (!constant_k || openings.size() == 0) {
          openings.add(opening.centre);
        }
      }
    }
    c = equation.c_at(grid, centres);
    f = equation.f_at(grid, centres);
    k_ = equation.k_at(grid, openings);
    k_stride_ = constant_k ? 0 : 1;
    on_box_ = equation.conditions_at(grid, on_box);
  }

  double next_k() { return k_[k_stride_ * k_taken_++]; }
  Condition next_on_box() { return on_box_[on_box_taken_++]; }

  std::vector<double> c;
  std::vector<double> f;

 private:
  std::vector<double> k_;
  std::size_t k_stride_;
  std::size_t k_taken_ = 0;
  std::vector<Condition> on_box_;
  std::size_t on_box_taken_ = 0;
};

/// Builds one cell's balance at a time. Until `write`, terms are fluxes, not yet per volume.
class Balance {
 public:
  Balance(const Grid& grid, Rows& rows) : grid_(grid), rows_(rows) {}

  void add(const ControlVolume& cell, double c, double f, CellData& data) {
    row_.restart(cell.node);
    row_.volume = cell.volume;
    resistors_ = {.sink = std::abs(c) * cell.volume};
    row_.add(cell.node, c * cell.volume);
    row_.rhs = f * cell.volume;
    walls_ = cell.walls;
    held_.clear();
    for (int side = 0; side < grid_.sides(); ++side) {
      const Opening& opening = cell.opening[side];
      if (opening.area == 0) continue;
      if (!grid_.on_face(cell.node, side)) {
        add_opening(side, opening, data.next_k());
      } else {
        const Wall wall{side, data.next_on_box(), opening.area};
        (wall.condition.b == 0 ? held_ : walls_).push_back(wall);
      }
    }
    if (cell.ruling_wall) {
      absorb(cell, cell.walls[*cell.ruling_wall], c, f);
    } else if (!held_.empty()) {
      hold();
    } else {
      balance();
    }
  }

 private:
  void add_opening(int side, const Opening& opening, double k) {
    const double conductance = k * opening.area / grid_.spacing(side_axis(side));
    resistors_.link[side] = conductance;
    double own = conductance;
    for (int axis = 0; axis < 3; ++axis) {
      if (opening.lean[axis] == 0) continue;
      const double share = conductance * std::abs(opening.lean[axis]);
      const Node beside = shifted(row_.node, axis, opening.lean[axis] > 0 ? 1 : -1);
      row_.add(beside, share);
      row_.add(neighbour(beside, side), -share);
      own -= share;
      resistors_.exact = false;
    }
    row_.terms[0].weight += own;
    row_.add(neighbour(row_.node, side), -own);
  }

  void add_wall(const Wall& wall) {
    const double transfer = wall.transfer();
    row_.terms[0].weight += transfer * wall.condition.a;
    row_.rhs += transfer * wall.condition.g;
    resistors_.sink += std::abs(transfer * wall.condition.a);
  }

  void add_wall_and_its_flux(const Wall& wall) {
    add_wall(wall);
    const Term term{row_.node, -wall.transfer() * wall.condition.a};
    rows_.add_flux(wall.surface, wall.transfer() * wall.condition.g,
                   {&term, term.weight != 0 ? 1U : 0U});
  }

  /// The stiffest wall may be so close to the node that g − u is lost in rounding. Its flux is
  /// taken as whatever the rest of the balance leaves over.
  void balance() {
    const auto stiffness = [](const Wall& w) { return w.transfer() * w.condition.a; };
    auto stiffest =
        std::max_element(walls_.begin(), walls_.end(),
                         [&](const Wall& a, const Wall& b) { return stiffness(a) < stiffness(b); });
    if (stiffest != walls_.end() && stiffness(*stiffest) <= 0) stiffest = walls_.end();
    for (auto wall = walls_.begin(); wall != walls_.end(); ++wall) {
      if (wall != stiffest) add_wall_and_its_flux(*wall);
    }
    if (stiffest != walls_.end()) {
      rows_.add_flux(stiffest->surface, -row_.rhs, row_.terms);
      add_wall(*stiffest);
    }
    row_.source = row_.volume;
    write();
  }

  /// On a Dirichlet face the balance gives the flux, and the row gives way to u = g. Where such
  /// faces meet, each takes the flow along its own axis and an equal part of the rest.
  void hold() {
    for (const Wall& wall : walls_) add_wall_and_its_flux(wall);
    const auto faces = static_cast<double>(held_.size());
    double value = 0;
    for (const Wall& face : held_) {
      const double link = resistors_.link[face.surface ^ 1];
      value += face.condition.g / faces;
      if (link == 0) continue;
      const std::array flow{Term{row_.node, link},
                            Term{neighbour(row_.node, face.surface ^ 1), -link}};
      rows_.add_flux(face.surface, 0, flow);
      for (const Term& term : flow) row_.add(term.node, -term.weight);
    }
    row_.merge_terms();
    for (Term& term : row_.terms) term.weight /= faces;
    for (const Wall& face : held_) rows_.add_flux(face.surface, -row_.rhs / faces, row_.terms);

    const double h = grid_.min_spacing();
    const double size = held_[0].condition.k * grid_.cell_volume() / (h * h);
    row_.terms.assign(1, {row_.node, size});
    row_.rhs = size * value;
    resistors_ = {.sink = size};
    write();
  }

  void absorb(const ControlVolume& cell, const Wall& ruling, double c, double f) {
    const double u = ruling.condition.g / ruling.condition.a;
    double rest = (c * u - f) * cell.volume;
    for (const Wall& wall : walls_) {
      const Condition& condition = wall.condition;
      const bool is_known = wall.surface != ruling.surface && condition.b != 0;
      const double flux = is_known ? wall.area * (condition.g - condition.a * u) : 0;
      rows_.add_flux(wall.surface, flux, {});
      rest -= flux;
    }
    rows_.add_flux(ruling.surface, rest, {});
    rows_.add_known_volume(cell.volume, u);
  }

  void write() {
    const double per_volume = 1 / grid_.cell_volume();
    for (Term& term : row_.terms) term.weight *= per_volume;
    for (double& link : resistors_.link) link *= per_volume;
    resistors_.sink *= per_volume;
    row_.rhs *= per_volume;
    row_.source *= per_volume;
    row_.resistors = resistors_;
    rows_.write(row_);
  }

  const Grid& grid_;
  Rows& rows_;
  Row row_;  // its first term is the diagonal
  Resistors resistors_;
  std::vector<Wall> walls_;
  std::vector<Wall> held_;
};

}  // namespace

ControlVolume ControlVolume::whole(const Grid& grid, const Node& node) {
  ControlVolume cell{node, 1, grid.position(node)};
  Point width{};
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    const bool halved = node[axis] == 0 || node[axis] == grid.cells(axis);
    width[axis] = grid.spacing(axis) * (halved ? 0.5 : 1);
    cell.volume *= width[axis];
  }
  for (int side = 0; side < grid.sides(); ++side) {
    const int axis = side_axis(side);
    cell.opening[side] = {cell.volume / width[axis], cell.centre};
    if (!grid.on_face(node, side))
      cell.opening[side].centre[axis] += side_sign(side) * grid.spacing(axis) / 2;
  }
  return cell;
}

void write_balances(const Grid& grid, const Equation& equation,
                    std::span<const ControlVolume> cells, Rows& rows) {
  CellData data(grid, equation, cells);
  Balance balance(grid, rows);
  for (std::size_t i = 0; i < cells.size(); ++i) balance.add(cells[i], data.c[i], data.f[i], data);
}

}  // namespace phifd
