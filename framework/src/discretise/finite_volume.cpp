#include "phifd/finite_volume.hpp"

#include <algorithm>

#include "discretise/box_faces.hpp"
#include "phifd/material_map.hpp"

namespace phifd {
namespace {

/// Then Equation::subgrid_k gives every conductance.
bool has_constant_materials(const Equation& equation) {
  const MaterialMap* map = equation.material_map.get();
  for (int m = 0; map != nullptr && m < map->size(); ++m) {
    const AxisConductivity& k = (*map)[m].k;
    if (!std::all_of(k.begin(), k.end(),
                     [](const Function& own) { return own.constant().has_value(); }))
      return false;
  }
  return map != nullptr;
}

/// What the equation says at the points that a batch of cells needs, handed out in the same order.
class CellData {
 public:
  CellData(const Grid& grid, const Equation& equation, std::span<const ControlVolume> cells) {
    PointList centres;
    PointList apertures;
    const bool constant_k = equation.k.constant() || has_constant_materials(equation);
    for (const ControlVolume& cell : cells) {
      if (grid.is_image(cell.node)) continue;
      centres.add(cell.centre);
      for (int side = 0; side < grid.sides(); ++side) {
        const Aperture& aperture = cell.apertures()[side];
        if (aperture.area == 0) continue;
        if (grid.on_face(cell.node, side)) {
          if (!grid.is_axis(side)) add_box_faces(grid, equation, cell, side, on_box_);
        } else if (!constant_k || apertures.size() == 0) {
          apertures.add(grid.is_centred() ? grid.position(neighbour(cell.node, side))
                                          : aperture.centre);
        }
      }
      on_box_end_.push_back(on_box_.size());
    }
    c = equation.c_at(grid, centres);
    f = equation.f_at(grid, centres);
    if (grid.is_centred()) own_k = equation.k_at(grid, centres);
    k_ = equation.k_at(grid, apertures);
    k_stride_ = constant_k ? 0 : 1;
    std::vector<Site> sites;
    for (const EmbeddedFace& face : on_box_) sites.push_back(face.site);
    const std::vector<Condition> conditions = equation.conditions_at(grid, sites);
    for (std::size_t i = 0; i < sites.size(); ++i) on_box_[i].condition = conditions[i];
  }

  /// On the aperture, or on a centred grid in the cell beyond it.
  double next_k() { return k_[k_stride_ * k_taken_++]; }
  std::span<const EmbeddedFace> on_box(std::size_t cell) const {
    return {on_box_.data() + on_box_end_[cell], on_box_.data() + on_box_end_[cell + 1]};
  }

  std::vector<double> c;
  std::vector<double> f;
  std::vector<double> own_k;  ///< only on a centred grid

 private:
  std::vector<double> k_;
  std::size_t k_stride_;
  std::size_t k_taken_ = 0;
  std::vector<EmbeddedFace> on_box_;
  std::vector<std::size_t> on_box_end_{0};
};

/// Exactly symmetric, and exact for equal values.
double harmonic_mean(double a, double b) {
  return a == b ? a : 2 / (1 / a + 1 / b);
}

/// Builds one cell's balance at a time. Until `write`, terms are fluxes, not yet per volume.
class Balance {
 public:
  Balance(const Grid& grid, const Equation& equation, Rows& rows)
      : grid_(grid), equation_(equation), subgrid_k_(equation.subgrid_k.get()), rows_(rows) {}

  void add(const ControlVolume& cell, std::size_t number, CellData& data) {
    const double c = data.c[number];
    const bool is_centred = grid_.is_centred();
    const double weight = grid_.is_axisymmetric() ? cell.weight(grid_) : 1;
    const double volume = cell.volume * weight;
    row_.restart(cell.node);
    row_.volume = row_.source = volume;
    resistors_ = {};
    resistors_.diagonal_term() = std::abs(c) * volume;
    row_.add(cell.node, c * volume);
    row_.sum = c * volume;
    row_.add_data(rows_.sample_f(cell.centre, data.f[number]), volume);
    for (int side = 0; side < grid_.sides(); ++side) {
      if (cell.apertures()[side].area == 0 || grid_.on_face(cell.node, side)) continue;
      const double k = data.next_k();
      add_aperture(cell, side, is_centred ? harmonic_mean(k, data.own_k[number]) : k);
    }
    faces_ = cell.embedded_faces();
    for (EmbeddedFace& face : faces_)
      face.area *= face.radius ? grid_.weight(*face.radius) : weight;
    dirichlet_faces_.clear();
    for (const EmbeddedFace& face : data.on_box(number))
      (face.condition.b == 0 && face.distance == 0 ? dirichlet_faces_ : faces_).push_back(face);
    if (is_centred) conduct_to_faces(cell, data.own_k[number]);
    if (cell.eliminating_face()) {
      eliminate(cell.embedded_faces()[*cell.eliminating_face()], c);
    } else if (!dirichlet_faces_.empty()) {
      impose_dirichlet();
    } else {
      balance();
    }
  }

 private:
  int side_of(const ControlVolume& cell, const EmbeddedFace& face) const {
    const auto reach = [&](int side) {
      return side_sign(side) * (face.site.at - cell.centre)[side_axis(side)] /
             grid_.spacing(side_axis(side));
    };
    int furthest = 0;
    for (int side = 1; side < grid_.sides(); ++side)
      furthest = reach(side) > reach(furthest) ? side : furthest;
    return furthest;
  }

  /// Between its centre and its faces a voxel has its own k.
  void conduct_to_faces(const ControlVolume& cell, double k) {
    for (EmbeddedFace& face : faces_) {
      Condition& c = face.condition;
      c.k = subgrid_k_ != nullptr && c.a != 0
                ? subgrid_k_->across(cell.node, side_of(cell, face), {}).value_or(k)
                : k;
      if (c.b != 0) c.b = c.k;
    }
  }

  void add_aperture(const ControlVolume& cell, int side, double k) {
    const Aperture& aperture = cell.apertures()[side];
    if (subgrid_k_ != nullptr) {
      const bool is_whole =
          aperture.area == grid_.cell_volume() / grid_.spacing(side_axis(side)) ||
          aperture.area == ControlVolume::whole(grid_, row_.node).apertures()[side].area;
      k = subgrid_k_
              ->across(row_.node, side, is_whole ? std::nullopt : std::optional(aperture.centre))
              .value_or(k);
    }
    if (grid_.is_axisymmetric()) k *= cell.weight(grid_, side);
    const double conductance = k * aperture.area / grid_.spacing(side_axis(side));
    resistors_.conductances()[side] = conductance;
    if (!cell.is_conservative) {
      resistors_.conductances()[side] *=
          ControlVolume::whole(grid_, cell.node).apertures()[side].area / aperture.area;
      resistors_.exact = false;
    }
    double own = conductance;
    for (int axis = 0; axis < 3; ++axis) {
      if (aperture.centroid_offset()[axis] == 0) continue;
      const double moved = conductance * std::abs(aperture.centroid_offset()[axis]);
      const Node beside = shifted(row_.node, axis, aperture.centroid_offset()[axis] > 0 ? 1 : -1);
      row_.add(beside, moved);
      row_.add(neighbour(beside, side), -moved);
      own -= moved;
      resistors_.exact = false;
    }
    row_.terms[0].weight += own;
    row_.add(neighbour(row_.node, side), -own);
  }

  DataValue g_of(const EmbeddedFace& face) { return rows_.sample_g(face.site, face.condition.g); }

  void add_face(const EmbeddedFace& face, const DataValue& g) {
    const double transfer = face.transfer();
    row_.terms[0].weight += transfer * face.condition.a;
    *row_.sum += transfer * face.condition.a;
    row_.add_data(g, transfer);
    resistors_.diagonal_term() += std::abs(transfer * face.condition.a);
  }

  void add_face_and_its_flux(const EmbeddedFace& face) {
    const DataValue g = g_of(face);
    add_face(face, g);
    flux_.restart(row_.node);
    if (face.condition.a != 0) flux_.add(row_.node, -face.transfer() * face.condition.a);
    flux_.add_data(g, -face.transfer());
    rows_.add_flux_form(face.surface, flux_);
  }

  /// The stiffest face may be so close to the node that g − u is lost in rounding. The flux through
  /// its surface is taken as whatever the rest of the balance leaves over.
  void balance() {
    const auto stiffness = [](const EmbeddedFace& f) { return f.transfer() * f.condition.a; };
    auto stiffest = std::max_element(
        faces_.begin(), faces_.end(),
        [&](const EmbeddedFace& a, const EmbeddedFace& b) { return stiffness(a) < stiffness(b); });
    if (stiffest != faces_.end() && stiffness(*stiffest) <= 0) stiffest = faces_.end();
    const auto is_left_over = [&](const EmbeddedFace& face) {
      return stiffest != faces_.end() && face.surface == stiffest->surface;
    };
    for (const EmbeddedFace& face : faces_) {
      if (!is_left_over(face)) add_face_and_its_flux(face);
    }
    if (stiffest != faces_.end()) rows_.add_flux_form(stiffest->surface, row_);
    for (const EmbeddedFace& face : faces_) {
      if (is_left_over(face)) add_face(face, g_of(face));
    }
    write();
  }

  /// On a Dirichlet face the balance gives the flux, and the row gives way to u = g. Where such
  /// faces meet, each takes the flow along its own axis and an equal part of the rest.
  void impose_dirichlet() {
    for (const EmbeddedFace& face : faces_) add_face_and_its_flux(face);
    for (const EmbeddedFace& face : dirichlet_faces_) {
      const int inwards = equation_.side_of(face.surface) ^ 1;
      const double conductance = resistors_.conductances()[inwards];
      if (conductance == 0) continue;
      flux_.restart(row_.node);
      flux_.sum = 0;
      flux_.add(row_.node, conductance);
      flux_.add(neighbour(row_.node, inwards), -conductance);
      rows_.add_flux_form(face.surface, flux_);
      for (const Term& term : flux_.terms) row_.add(term.node, -term.weight);
    }
    const auto count = static_cast<double>(dirichlet_faces_.size());
    row_.merge_terms();
    row_.scale(1 / count);
    for (const EmbeddedFace& face : dirichlet_faces_) rows_.add_flux_form(face.surface, row_);

    const double h = grid_.min_spacing();
    const double size = dirichlet_faces_[0].condition.k * grid_.cell_volume() / (h * h);
    const double volume = row_.volume;
    row_.restart(Node(row_.node));
    row_.volume = volume;
    row_.add(row_.node, size);
    for (const EmbeddedFace& face : dirichlet_faces_) row_.add_data(g_of(face), size / count);
    resistors_ = {};
    resistors_.diagonal_term() = size;
    write();
  }

  /// With u = g/a known, what the other faces do not carry leaves through the eliminating one.
  void eliminate(const EmbeddedFace& eliminating, double c) {
    const DataValue g = g_of(eliminating);
    const double a = eliminating.condition.a;
    row_.terms.clear();
    row_.sum.reset();
    row_.source = 0;
    row_.add_data(g, -c * row_.volume / a);
    for (const EmbeddedFace& face : faces_) {
      flux_.restart(row_.node);
      if (face.surface != eliminating.surface && face.condition.b != 0) {
        for (const auto& [datum, weight] :
             {std::pair{g_of(face), face.area}, std::pair{g, -face.area * face.condition.a / a}}) {
          flux_.add_data(datum, -weight);
          row_.add_data(datum, weight);
        }
      }
      rows_.add_flux_form(face.surface, flux_);
    }
    rows_.add_flux_form(eliminating.surface, row_);
    rows_.add_eliminated_cell(row_.volume, g, a);
    rows_.place_eliminated_cell(row_.node, row_.volume, eliminating.site);
  }

  void write() {
    const double per_volume = 1 / grid_.cell_volume();
    row_.scale(per_volume);
    for (double& conductance : resistors_.conductances()) conductance *= per_volume;
    resistors_.diagonal_term() *= per_volume;
    row_.resistors = resistors_;
    rows_.write(row_);
  }

  const Grid& grid_;
  const Equation& equation_;
  const SubgridConductivity* subgrid_k_;
  Rows& rows_;
  Row row_;  // its first term is the diagonal
  Row flux_;
  Resistors resistors_;
  std::vector<EmbeddedFace> faces_;
  std::vector<EmbeddedFace> dirichlet_faces_;
};

}  // namespace

void add_coating(const Equation& equation, const Node& node, EmbeddedFace& face) {
  Condition& c = face.condition;
  if (!equation.subgrid_k || c.a == 0) return;
  Site site = face.site;
  if (equation.k_by_axis && face.axis && face.distance > 0) {
    site.normal = {};
    site.normal[*face.axis] = std::copysign(1, face.site.normal[*face.axis]);
  }
  if (const auto coating = equation.subgrid_k->towards(node, site, face.distance)) {
    c.b = coating->k * ((c.b != 0 ? 1 : 0) + c.a * coating->resistance * face.slant);
    c.k = coating->k;
  }
}

void write_balances(const Grid& grid, const Equation& equation,
                    std::span<const ControlVolume> cells, Rows& rows) {
  CellData data(grid, equation, cells);
  Balance balance(grid, equation, rows);
  std::size_t number = 0;
  for (const ControlVolume& cell : cells) {
    if (!grid.is_image(cell.node)) balance.add(cell, number++, data);
  }
}

}  // namespace phifd
