#include <algorithm>
#include <phifd/finite_volume.hpp>
#include <phifd/plugin.hpp>
#include <utility>

#include "embedded_faces.hpp"

namespace phifd {
namespace {

using CutCell = ControlVolumeLayer::Cell;
using CutLayer = std::vector<CutCell>;

/// A layer of cut cells and the two beside it. Settles what passes between neighbours.
class Coupler {
 public:
  Coupler(const Domain& domain, const std::array<CutLayer, 3>& layers, Index middle)
      : domain_(domain), grid_(domain.grid()), layers_(layers), middle_(middle) {
    for (Index i = 0; i < 3; ++i)
      first_[i] = domain.near_boundary().numbers({middle + i - 1, middle + i}).begin;
  }

  /// Balances the middle layer's cells, a few at a time so that they stay in cache.
  void write(const Equation& equation, bool centroid, Rows& rows) {
    constexpr std::size_t batch = 128;
    for (const CutCell& cell : layers_[1]) {
      if (cells_.size() == batch) flush(equation, rows);
      if (cell.volume == 0) continue;
      std::array<const CutCell*, 6> beside{};
      for (int side = 0; side < grid_.sides(); ++side)
        beside[side] = find(neighbour(cell.node, side));
      if (is_plain(cell, beside)) continue;
      cells_.push_back(cell);
      for (int side = 0; side < grid_.sides(); ++side) {
        if (!grid_.on_face(cell.node, side)) couple_side(cell, beside[side], side, centroid);
      }
    }
    flush(equation, rows);
  }

 private:
  void flush(const Equation& equation, Rows& rows) {
    const std::vector<Condition> conditions = equation.conditions_at(grid_, sites_);
    for (std::size_t i = 0; i < conditions.size(); ++i) {
      ControlVolume& cell = cells_[new_faces_[i].first];
      EmbeddedFace& face = cell.embedded_faces()[new_faces_[i].second];
      face.condition = conditions[i];
      if (equation.k_by_axis) conduct_along_edge(equation, cell.node, face);
      add_coating(equation, cell.node, face);
    }
    write_balances(grid_, equation, cells_, rows);
    cells_.clear();
    sites_.clear();
    new_faces_.clear();
  }

  /// The flux through an aperture has the conductivity of its own axis.
  void conduct_along_edge(const Equation& equation, const Node& node, EmbeddedFace& face) const {
    PointList point;
    point.add(grid_.position(node));
    Condition& c = face.condition;
    c.k = Equation{(*equation.k_by_axis)[*face.axis]}.k_at(grid_, point)[0];
    if (c.b != 0) c.b = c.k;
  }

  const CutCell* find(const Node& node) const {
    const Index number = domain_.near_boundary().find(node);
    if (number < 0) return nullptr;
    const Index layer = node[grid_.layer_axis()];
    return &layers_[layer - middle_ + 1][number - first_[layer - middle_ + 1]];
  }

  /// Such a cell is left to the host, which may make it part of the stencil.
  bool is_plain(const CutCell& cell, const std::array<const CutCell*, 6>& beside) const {
    if (cell.is_cut || !domain_.is_inside(cell.node)) return false;
    for (int side = 0; side < grid_.sides(); ++side) {
      if (grid_.on_face(cell.node, side)) continue;
      const CutCell* other = beside[side];
      if (other == nullptr ? !domain_.is_inside(neighbour(cell.node, side))
                           : other->volume == 0 || other->eliminating_face() ||
                                 (other->is_refined &&
                                  other->apertures()[side ^ 1].area != cell.apertures()[side].area))
        return false;
    }
    return true;
  }

  void couple_side(const CutCell& cell, const CutCell* other, int side, bool centroid) {
    Aperture& aperture = cells_.back().apertures()[side];
    if (other != nullptr && other->is_refined && !cell.is_refined)
      aperture = other->apertures()[side ^ 1];
    if (other == nullptr) {
      // The neighbour is taken as all wet or all dry, and fluxes must agree with it.
      if (!domain_.is_inside(neighbour(cell.node, side))) {
        aperture = {};
      } else if (aperture.area != grid_.cell_volume() / grid_.spacing(side_axis(side))) {
        aperture = ControlVolume::whole(grid_, cell.node).apertures()[side];
      }
    } else if (cell.eliminating_face() || other->volume == 0) {
      aperture = {};
    } else if (other->eliminating_face() && aperture.area > 0) {
      close_with_embedded_face(cell, *other, side, std::exchange(aperture, {}));
    } else if (centroid && aperture.area > 0) {
      aperture.centroid_offset() = centroid_offset(cell.node, side, aperture.centre);
    }
  }

  /// Where the edge to an eliminated neighbour meets the boundary, in cells, and the face there.
  std::pair<double, const EmbeddedFace*> find_crossing(const CutCell& cell, const CutCell& other,
                                                       int side) const {
    const int axis = side_axis(side);
    std::pair crossing{1.0, &other.embedded_faces()[*other.eliminating_face()]};
    bool is_found = false;
    for (const EmbeddedFace& face : other.embedded_faces()) {
      const double approach = side_sign(side) * face.site.normal[axis] * grid_.spacing(axis);
      if (face.site.face < 0 || !eliminates(face) || approach <= -face.distance) continue;
      if (const double at = 1 + face.distance / approach; at <= crossing.first)
        crossing = {at, &face};
      is_found = true;
    }
    if (const double own = domain_.phi(cell.node); own < 0 && !is_found) {
      const double middle = cell.phi_on_side[side];
      const double halves =
          middle >= 0 ? own / (own - middle) : 1 + middle / (middle - domain_.phi(other.node));
      crossing.first = halves / 2;
    }
    return crossing;
  }

  /// The neighbour is no unknown: the flux towards it ends on the boundary in between.
  void close_with_embedded_face(const CutCell& cell, const CutCell& other, int side,
                                const Aperture& aperture) {
    const int axis = side_axis(side);
    const auto [fraction, face] = find_crossing(cell, other, side);
    const double distance = std::max(fraction, least_distance) * grid_.spacing(axis);
    Site site = face->site;
    if (fraction < 1 || domain_.is_inside(cell.node)) {
      site.at = grid_.position(cell.node);
      site.at[axis] += side_sign(side) * distance;
    }
    // Without a least cosine, a Robin face along the edge would pass nothing.
    constexpr double least_robin_cosine = 0.05;
    std::vector<EmbeddedFace>& faces = cells_.back().embedded_faces();
    new_faces_.emplace_back(cells_.size() - 1, faces.size());
    sites_.push_back(site);
    faces.push_back({site.surface,
                     {},
                     aperture.area,
                     distance,
                     std::max(std::abs(site.normal[axis]), least_robin_cosine),
                     site,
                     aperture.centre[0] > 0 ? std::optional(aperture.centre[0]) : std::nullopt,
                     axis});
  }

  /// Arias, Bochkov and Gibou: take the flux at the centroid of the open part of the face.
  Point centroid_offset(const Node& from, int side, const Point& centroid) const {
    const Point offset = centroid - grid_.position(from);
    const auto is_open = [&](const Node& node, int across) {
      const CutCell* found = find(node);
      return found != nullptr ? found->volume > 0 && !found->eliminating_face() &&
                                    found->apertures()[across].area > 0
                              : domain_.is_inside(node);
    };
    Point centroid_offset{};
    for (int axis = 0; axis < grid_.dimension(); ++axis) {
      if (axis == side_axis(side) || std::abs(offset[axis]) < 1e-9 * grid_.spacing(axis)) continue;
      const Node beside = shifted(from, axis, offset[axis] > 0 ? 1 : -1);
      if (is_open(beside, side) && is_open(neighbour(beside, side), side ^ 1)) {
        centroid_offset[axis] = offset[axis] / grid_.spacing(axis);
      }
    }
    return centroid_offset;
  }

  const Domain& domain_;
  const Grid& grid_;
  const std::array<CutLayer, 3>& layers_;
  Index middle_;
  std::array<Index, 3> first_{};  // the number of each layer's first cell
  std::vector<ControlVolume> cells_;
  std::vector<Site> sites_;
  std::vector<std::pair<std::size_t, std::size_t>> new_faces_;  // cell and face of each site
};

/// Finite volumes on the wet part of the cell around each node; see docs/strategies.md.
class CutCellStrategy : public BoundaryStrategy {
 public:
  static std::vector<Option> options() {
    return {{"centroid", Option::Type::flag, "false",
             "interpolate fluxes to the centroids of cut faces, for better gradients"}};
  }

  explicit CutCellStrategy(const Options& options) : centroid_(options.flag("centroid")) {}

  StrategyProfile profile(const Grid& /*grid*/, const Equation& /*equation*/) const override {
    StrategyProfile own = finite_volume_profile();
    own.scheme.balances_wet_cells = !centroid_;
    return own;
  }

  void assemble(const Domain& domain, const Equation& equation, Range slab,
                Rows& rows) const override {
    if (domain.near_boundary().numbers(slab).empty()) return;
    // An insulating boundary adds nothing to the balance, so its shape need not be found.
    const bool is_insulated = equation.insulates_walls() && !rows.records_data();
    ControlVolumeCutter cutter(domain, equation, !is_insulated);
    const auto cut = [&](Index number, CutLayer spent = {}) {
      ControlVolumeLayer layer = cutter.cut(number, std::move(spent));
      add_embedded_faces(domain, equation, layer);
      const auto is_cut = [](const CutCell& cell) { return cell.is_cut; };
      if (is_insulated && std::any_of(layer.cells.begin(), layer.cells.end(), is_cut))
        rows.add_flux_form(immersed_surface, {});  // so that it is reported
      return std::move(layer.cells);
    };
    std::array<CutLayer, 3> layers{CutLayer{}, cut(slab.begin - 1), cut(slab.begin)};
    for (Index layer = slab.begin; layer < slab.end; ++layer) {
      std::rotate(layers.begin(), layers.begin() + 1, layers.end());
      layers[2] = cut(layer + 1, std::move(layers[2]));
      Coupler(domain, layers, layer).write(equation, centroid_, rows);
    }
  }

 private:
  bool centroid_;
};

}  // namespace
}  // namespace phifd

PHIFD_PLUGIN(phifd::CutCellStrategy, "cut-cell",
             "conservative finite volumes; for corners, meshes and scans")
