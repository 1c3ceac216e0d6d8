#include "phifd/finite_volume.hpp"

#include <algorithm>

#include "discretise/cell_coefficients.hpp"

namespace phifd {
namespace {

/// Builds one cell's balance at a time. Until `write`, terms are fluxes, not yet per volume.
class Balance {
 public:
  Balance(const Grid& grid, const Equation& equation, Rows& rows)
      : grid_(grid), equation_(equation), rows_(rows) {}

  void add(const ControlVolume& cell, const CellCoefficients& own) {
    row_.restart(cell.node);
    row_.volume = row_.source = own.volume;
    resistors_ = {};
    resistors_.diagonal_term() = std::abs(own.c) * own.volume;
    row_.add(cell.node, own.c * own.volume);
    row_.sum = own.c * own.volume;
    row_.add_data(rows_.sample_f(cell.centre, own.f), own.volume);
    for (int side = 0; side < grid_.sides(); ++side) {
      if (own.conductance[side] != 0) add_aperture(cell, side, own.conductance[side]);
    }
    faces_ = own.walls;
    dirichlet_faces_ = own.given;
    if (cell.eliminating_face()) {
      eliminate(cell.embedded_faces()[*cell.eliminating_face()], own.c);
    } else if (!dirichlet_faces_.empty()) {
      impose_dirichlet();
    } else {
      balance();
    }
  }

 private:
  void add_aperture(const ControlVolume& cell, int side, double conductance) {
    const Aperture& aperture = cell.apertures()[side];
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

  Rows& rows_;
  Row row_;  // its first term is the diagonal
  Row flux_;
  Resistors resistors_;
  std::span<const EmbeddedFace> faces_;
  std::span<const EmbeddedFace> dirichlet_faces_;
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
  CellBatch batch(grid, equation, cells);
  Balance balance(grid, equation, rows);
  for (const ControlVolume& cell : cells) {
    if (!grid.is_image(cell.node)) balance.add(cell, batch.next(cell));
  }
}

}  // namespace phifd
