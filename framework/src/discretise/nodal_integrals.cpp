#include "discretise/nodal_integrals.hpp"

#include <algorithm>
#include <bit>

#include "discretise/face_fluxes.hpp"
#include "discretise/local_fit.hpp"
#include "geometry/cut_grid_cells.hpp"
#include "geometry/grid_cells.hpp"
#include "phifd/control_volumes.hpp"
#include "phifd/topology.hpp"

namespace phifd {

class NodalIntegrals::Slab {
 public:
  Slab(const NodalIntegrals& all, SlabRows& rows)
      : all_(all),
        domain_(all.geometry_.domain()),
        grid_(domain_.grid()),
        equation_(all.equation_),
        rows_(rows),
        slab_(rows.slab()),
        numbers_(all.unknowns_.numbers(slab_)),
        weights_(numbers_.size()),
        fit_(domain_, all.unknowns_, all.order_, &equation_) {
    for (Surface s = 0; s < equation_.surfaces(); ++s) {
      const bool may_flow = rows.records_data() || !equation_.condition(s).insulates();
      is_integrated_.push_back(all.reached_[s] && may_flow && !all.is_balanced_[s]);
      if (all.is_balanced_[s]) rim_surface_.resize(numbers_.size());
    }
  }

  Quadrature integrate() {
    set_trapezoidal_weights();
    const CutGridCells::Rule rule{is_integrated_, all_.order_, all_.takes_corners_};
    cut_grid_cells(domain_, equation_, slab_, rule, [&](CutGridCells batch) {
      for (const CutGridCells::Cell& cell : batch.cells) add_cell(cell);
      integrate_pieces(std::move(batch.boundary));
    });
    balance_rim();
    for (int side = 0; side < grid_.sides(); ++side) {
      if (equation_.has_patches_on(side) || (is_integrated_[side] && rows_.reached[side]))
        integrate_face(side);
    }
    for (const auto& [axis, plane] : all_.planes_)
      add_plane_flux(fit_, equation_, axis, plane, rows_);
    Quadrature quadrature;
    for (Index i = 0; i < numbers_.size(); ++i) quadrature.set(numbers_.begin + i, weights_[i]);
    return quadrature;
  }

 private:
  Index place(const Node& node) const { return all_.unknowns_.find(node) - numbers_.begin; }

  /// As if every cell with an inside corner were whole.
  void set_trapezoidal_weights() {
    domain_.inside().for_each_run(slab_, [&](const Node& first, const Run& run) {
      float whole = 1;
      for (int axis = 1; axis < grid_.dimension(); ++axis)
        whole *= first[axis] % grid_.cells(axis) == 0 ? 0.5F : 1;
      const std::span own(&weights_[place(first)], run.end - run.begin);
      std::fill(own.begin(), own.end(), whole);
      own.front() *= run.begin == 0 ? 0.5F : 1;
      own.back() *= run.end == grid_.nodes(0) ? 0.5F : 1;
    });
  }

  /// The surface that cuts a cell, if that is a balanced one. No other comes so near to it.
  std::optional<Surface> balanced_surface(const Node& lowest) const {
    for (unsigned m = 0; m < 1U << grid_.dimension() && !rim_surface_.empty(); ++m) {
      if (const std::optional<Surface> surface = all_.geometry_.surface_at(lowest + corner_step(m)))
        return all_.is_balanced_[*surface] ? surface : std::nullopt;
    }
    return std::nullopt;
  }

  void add_cell(const CutGridCells::Cell& cell) {
    const auto& [lowest, inside, volume] = cell;
    const unsigned corners = 1U << grid_.dimension();
    const int wet = std::popcount(inside);
    const double change = volume / grid_.cell_volume() / static_cast<double>(wet) - 1.0 / corners;
    const std::optional<Surface> surface = balanced_surface(lowest);
    for (unsigned m = 0; m < corners; ++m) {
      const Node node = lowest + corner_step(m);
      if ((inside >> m & 1U) == 0 || !slab_.contains(node[grid_.layer_axis()])) continue;
      const Index i = place(node);
      weights_[i] += static_cast<float>(change);
      if (!surface || rim_surface_[i] != off_rim) continue;
      rim_surface_[i] = *surface;
      rim_.push_back(node);
    }
  }

  /// Neumann data is the flux itself; the other conditions need u, from one fit a cell.
  void integrate_pieces(std::vector<BoundaryPiece> pieces) {
    for (BoundaryPiece& piece : pieces) piece.area *= grid_.weight(piece.site.at[0]);
    std::vector<Site> sites;
    sites.reserve(pieces.size());
    for (const BoundaryPiece& piece : pieces) sites.push_back(piece.site);
    const std::vector<Condition> conditions = equation_.conditions_at(grid_, sites);

    for (std::size_t i = 0; i < pieces.size();) {
      const BoundaryPiece& first = pieces[i];
      const Surface surface = first.site.surface;
      const bool needs_u = equation_.condition(surface).type != ConditionType::neumann &&
                           fit_.centre_on(first.site.at);
      LocalFit::Form of_u{};
      for (; i < pieces.size() && pieces[i].owner == first.owner && sites[i].surface == surface;
           ++i) {
        const Condition& c = conditions[i];
        // Where a is large, g − a u would magnify the error in u.
        const bool from_data = std::abs(c.a) * grid_.min_spacing() < c.b;
        if (from_data) form_.add_data(rows_.sample_g(sites[i], c.g), -pieces[i].area);
        if (!needs_u) continue;
        of_u.add(pieces[i].area, from_data ? fit_.form(sites[i].at, -c.a, {})
                                           : fit_.form(sites[i].at, 0, c.k * sites[i].normal));
      }
      if (needs_u) fit_.add_terms(of_u, form_.terms);
      if (i < pieces.size() && sites[i].surface == surface) continue;
      form_.merge_terms();  // neighbouring fits use much the same nodes
      tally(surface);
    }
  }

  /// What flows between two cells of one surface's rim cancels in their sum, and need not be kept.
  bool leaves_rim(const Node& node, int side) const {
    const Node other = neighbour(node, side);
    return domain_.is_inside(other) && (!slab_.contains(other[grid_.layer_axis()]) ||
                                        rim_surface_[place(other)] != rim_surface_[place(node)]);
  }

  void balance_rim() {
    PointList nodes;
    PointList faces;
    for (const Node& node : rim_) {
      const ControlVolume cell = ControlVolume::whole(grid_, node);
      nodes.add(cell.centre);
      for (int side = 0; side < grid_.sides(); ++side) {
        if (leaves_rim(node, side)) faces.add(cell.apertures()[side].centre);
      }
    }
    const std::vector<double> k = equation_.k_at(grid_, faces);
    const std::vector<double> c = equation_.c_at(grid_, nodes);
    const std::vector<double> f = equation_.f_at(grid_, nodes);
    const double* next_k = k.data();
    for (std::size_t i = 0; i < rim_.size(); ++i) {
      const ControlVolume cell = ControlVolume::whole(grid_, rim_[i]);
      const double volume = weights_[place(cell.node)] * grid_.cell_volume() * cell.weight(grid_);
      form_.restart(cell.node);
      form_.sum = c[i] * volume;
      form_.source = volume;
      form_.add(cell.node, c[i] * volume);
      form_.add_data(rows_.sample_f(cell.centre, f[i]), volume);
      for (int side = 0; side < grid_.sides(); ++side) {
        if (!leaves_rim(cell.node, side)) continue;
        const double conductance = *next_k++ * cell.apertures()[side].area *
                                   cell.weight(grid_, side) / grid_.spacing(side_axis(side));
        form_.terms[0].weight += conductance;
        form_.add(neighbour(cell.node, side), -conductance);
      }
      tally(rim_surface_[place(cell.node)]);
    }
  }

  void integrate_face(int side) {
    for_each_face_flux(fit_, equation_, all_.traits_, side, rows_, [&](Surface surface, Row& form) {
      rows_.tally_flux(surface, form);
      if (rim_.empty() || rim_surface_[place(form.node)] == off_rim) return;
      form.scale(-1);
      rows_.tally_flux(rim_surface_[place(form.node)], form);
    });
  }

  void tally(Surface surface) {
    rows_.tally_flux(surface, form_);
    form_.restart({});
  }

  static constexpr Surface off_rim = 0;  // no immersed surface has this number

  const NodalIntegrals& all_;
  const Domain& domain_;
  const Grid& grid_;
  const Equation& equation_;
  SlabRows& rows_;
  Range slab_;
  Range numbers_;
  std::vector<bool> is_integrated_;   // by surface
  std::vector<float> weights_;        // of the slab's unknowns
  std::vector<Surface> rim_surface_;  // likewise, if any surface is balanced
  std::vector<Node> rim_;
  LocalFit fit_;
  Row form_;
};

NodalIntegrals::NodalIntegrals(const CutGeometry& geometry, const Equation& equation,
                               const NodeSet& unknowns, const StrategyTraits& traits,
                               std::vector<bool> reached, Team& team)
    : geometry_(geometry),
      equation_(equation),
      unknowns_(unknowns),
      traits_(traits),
      order_(traits.order),
      takes_corners_(!traits.needs_smooth_boundary),
      reached_(std::move(reached)),
      is_balanced_(equation.surfaces()) {
  const std::vector<int> seam_axes = Topology(geometry.grid()).seam_axes();
  for (const int axis : traits.gives_integrals ? std::vector<int>{} : seam_axes)
    planes_.emplace_back(axis, clearest_plane(geometry.domain(), equation, axis, team));
  // A rim would miss what crosses a seam, and has no conductances for interfaces.
  const bool has_rims = order_ <= 2 && seam_axes.empty() && !equation.material_map;
  for (Surface s = immersed_surface; s < equation.first_face_patch(); ++s)
    is_balanced_[s] =
        has_rims && reached_[s] && equation.condition(s).type != ConditionType::neumann;
  for (const Site& junction : gather(team, geometry.junctions()))
    is_balanced_[junction.surface] = false;
}

Quadrature NodalIntegrals::integrate(SlabRows& rows) const {
  return Slab(*this, rows).integrate();
}

}  // namespace phifd
