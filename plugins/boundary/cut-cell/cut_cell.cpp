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

  /// The control volumes of the middle layer, ready to be balanced.
  std::vector<ControlVolume> couple(const Equation& equation, bool centroid) {
    cells_.reserve(layers_[1].size());
    for (const CutCell& cell : layers_[1]) {
      if (cell.volume == 0) continue;
      cells_.push_back(cell);
      for (int side = 0; side < grid_.sides(); ++side) {
        if (!grid_.on_face(cell.node, side)) couple_side(cell, side, centroid);
      }
      if (!cell.is_cut && is_plain(cells_.back())) cells_.pop_back();
    }
    const std::vector<Condition> conditions = equation.conditions_at(grid_, sites_);
    for (std::size_t i = 0; i < conditions.size(); ++i) {
      ControlVolume& cell = cells_[new_faces_[i].first];
      EmbeddedFace& face = cell.embedded_faces()[new_faces_[i].second];
      face.condition = conditions[i];
      add_coating(equation, cell.node, face);
    }
    return std::move(cells_);
  }

 private:
  const CutCell* find(const Node& node) const {
    const Index number = domain_.near_boundary().find(node);
    if (number < 0) return nullptr;
    const Index layer = node[grid_.layer_axis()];
    return &layers_[layer - middle_ + 1][number - first_[layer - middle_ + 1]];
  }

  /// Such a cell is left to the host, which may make it part of the stencil.
  bool is_plain(const ControlVolume& cell) const {
    if (!cell.embedded_faces().empty() || !domain_.is_inside(cell.node)) return false;
    const auto is_same = [](const Aperture& a, const Aperture& b) { return a.area == b.area; };
    const ControlVolume whole = ControlVolume::whole(grid_, cell.node);
    return std::equal(cell.apertures().begin(), cell.apertures().end(), whole.apertures().begin(),
                      is_same);
  }

  void couple_side(const CutCell& cell, int side, bool centroid) {
    Aperture& aperture = cells_.back().apertures()[side];
    const Node beyond = neighbour(cell.node, side);
    const CutCell* other = find(beyond);
    if (other != nullptr && other->is_refined && !cell.is_refined)
      aperture = other->apertures()[side ^ 1];
    if (other == nullptr) {
      // The neighbour is taken as all wet or all dry, and fluxes must agree with it.
      aperture = domain_.is_inside(beyond)
                     ? ControlVolume::whole(grid_, cell.node).apertures()[side]
                     : Aperture{};
    } else if (cell.eliminating_face() || other->volume == 0) {
      aperture = {};
    } else if (other->eliminating_face() && aperture.area > 0) {
      close_with_embedded_face(cell, *other, side, std::exchange(aperture, {}).area);
    } else if (centroid && aperture.area > 0) {
      aperture.centroid_offset() = centroid_offset(cell.node, side, aperture.centre);
    }
  }

  /// The neighbour is no unknown: the flux towards it ends on the boundary in between.
  void close_with_embedded_face(const CutCell& cell, const CutCell& other, int side, double area) {
    const int axis = side_axis(side);
    const double h = grid_.spacing(axis);
    Site site = other.embedded_faces()[*other.eliminating_face()].site;
    double distance = h;
    if (const double own = domain_.phi(cell.node); own < 0) {
      const double middle = cell.phi_on_side[side];
      const double halves =
          middle >= 0 ? own / (own - middle) : 1 + middle / (middle - domain_.phi(other.node));
      distance = std::max(halves / 2, least_distance) * h;
      site.at = grid_.position(cell.node);
      site.at[axis] += side_sign(side) * distance;
    }
    constexpr double least_slant = 0.05;  // or a Robin face along the edge would pass nothing
    std::vector<EmbeddedFace>& faces = cells_.back().embedded_faces();
    new_faces_.emplace_back(cells_.size() - 1, faces.size());
    sites_.push_back(site);
    faces.push_back({site.surface,
                     {},
                     area,
                     distance,
                     std::max(std::abs(site.normal[axis]), least_slant),
                     site});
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

  StrategyTraits traits(const Grid& /*grid*/, const Equation& /*equation*/) const override {
    return {.conditions = {ConditionType::neumann, ConditionType::robin, ConditionType::dirichlet},
            .needs_smooth_boundary = false,
            .conservative = true,
            .records_data = true,
            .balances_wet_cells = !centroid_};
  }

  void assemble(const Domain& domain, const Equation& equation, Range slab,
                Rows& rows) const override {
    if (domain.near_boundary().numbers(slab).empty()) return;
    // An insulating boundary adds nothing to the balance, so its shape need not be found.
    const bool is_insulated = equation.insulates_walls() && !rows.records_data();
    ControlVolumeCutter cutter(domain, equation, !is_insulated);
    const auto cut = [&](Index number) {
      ControlVolumeLayer layer = cutter.cut(number);
      add_embedded_faces(domain, equation, layer);
      const auto is_cut = [](const CutCell& cell) { return cell.is_cut; };
      if (is_insulated && std::any_of(layer.cells.begin(), layer.cells.end(), is_cut))
        rows.add_flux_form(immersed_surface, {});  // so that it is reported
      return std::move(layer.cells);
    };
    std::array<CutLayer, 3> layers{CutLayer{}, cut(slab.begin - 1), cut(slab.begin)};
    for (Index layer = slab.begin; layer < slab.end; ++layer) {
      std::rotate(layers.begin(), layers.begin() + 1, layers.end());
      layers[2] = cut(layer + 1);
      write_balances(domain.grid(), equation,
                     Coupler(domain, layers, layer).couple(equation, centroid_), rows);
    }
  }

 private:
  bool centroid_;
};

}  // namespace
}  // namespace phifd

PHIFD_PLUGIN(phifd::CutCellStrategy, "cut-cell",
             "conservative finite volumes; for corners, meshes and scans")
