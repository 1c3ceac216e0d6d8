// The scheme of Shortley and Weller (J. Appl. Phys. 9, 1938).
#include <phifd/finite_volume.hpp>
#include <phifd/plugin.hpp>

namespace phifd {
namespace {

/// The unknowns are the inside nodes. With θ the part of an edge that is inside, each axis gives
///
///     2/(h² (θ₊ + θ₋)) · Σ k (u − u±)/θ±,
///
/// where u± is g beyond a cut edge. That is the balance of a cell whose faces across that axis are
/// 2/(θ₊ + θ₋) times as large, and writing it so brings the faces of the box along.
class ShortleyWeller : public BoundaryStrategy {
 public:
  StrategyProfile profile(const Grid& /*grid*/, const Equation& /*equation*/) const override {
    return {.accepts = {.conditions = {ConditionType::dirichlet}, .corners = true},
            .supplies = {.network = true, .data_terms = true}};
  }

  void assemble(const Domain& domain, const Equation& equation, Range slab,
                Rows& rows) const override {
    const Grid& grid = domain.grid();
    std::vector<Crossing> crossings = domain.crossings(slab);  // grouped by their inside node
    const std::vector<Site> sites = sites_of(domain, equation, crossings);
    std::vector<Condition> conditions = equation.conditions_at(grid, sites);
    PointList middles;
    for (const Crossing& crossing : crossings)
      middles.add(0.5 * (grid.position(crossing.node) + crossing.at));
    const std::vector<double> k = equation.k_at(grid, middles);

    std::vector<ControlVolume> cells;
    for (std::size_t first = 0, end = 0; first < crossings.size(); first = end) {
      while (end < crossings.size() && crossings[end].node == crossings[first].node) ++end;
      ControlVolume& cell =
          cells.emplace_back(widened_cell(grid, std::span(crossings).subspan(first, end - first)));
      for (std::size_t e = first; e < end; ++e) {
        const int side = crossings[e].side;
        conditions[e].k = k[e];
        cell.embedded_faces().push_back(
            {.surface = sites[e].surface,
             .condition = conditions[e],
             .area = cell.apertures()[side].area,
             .distance =
                 std::max(crossings[e].fraction, least_fraction) * grid.spacing(side_axis(side)),
             .site = sites[e]});
        cell.apertures()[side] = {};
      }
    }
    write_balances(grid, equation, cells, rows);
  }

 private:
  static constexpr double least_fraction =
      1e-12;  // so that a node on the boundary overflows nothing

  /// `cuts` are all those of one node.
  static ControlVolume widened_cell(const Grid& grid, std::span<const Crossing> cuts) {
    ControlVolume cell = ControlVolume::whole(grid, cuts[0].node);
    cell.is_conservative = false;
    std::array<double, 6> whole{};
    for (int side = 0; side < grid.sides(); ++side)
      whole[side] = grid.on_face(cell.node, side) ? 0 : 1;
    std::array<double, 6> theta = whole;
    for (const Crossing& cut : cuts) theta[cut.side] = std::max(cut.fraction, least_fraction);
    for (int side = 0; side < grid.sides(); ++side)
      cell.apertures()[side].area *=
          (whole[side] + whole[side ^ 1]) / (theta[side] + theta[side ^ 1]);
    return cell;
  }
};

}  // namespace
}  // namespace phifd

PHIFD_PLUGIN(phifd::ShortleyWeller, "shortley-weller",
             "Dirichlet data at the ends of shortened differences")
