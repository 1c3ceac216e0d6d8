#include <phifd/cut_geometry.hpp>
#include <phifd/plugin.hpp>

using namespace phifd;

/// The simplest Neumann scheme, of first order: a grid edge that leaves the domain is dropped, and
/// the given flux enters through the piece of boundary that the edge stood for.
class Staircase : public BoundaryStrategy {
 public:
  StrategyProfile profile(const Grid& /*grid*/, const Equation& equation) const override {
    if (!equation.k.constant()) throw InputError("staircase needs a constant k; cut-cell does not");
    return {.accepts = {.conditions = {ConditionType::neumann}, .corners = true},
            .scheme = {.order = 1}};
  }

  void assemble(const Domain& domain, const Equation& equation, Range slab,
                Rows& rows) const override {
    const Grid& grid = domain.grid();
    std::vector<Crossing> crossings = domain.crossings(slab);  // grouped by their inside node
    const std::vector<Site> sites = sites_of(domain, equation, crossings);
    PointList nodes;
    for (const Crossing& crossing : crossings) nodes.add(grid.position(crossing.node));
    const std::vector<Condition> conditions = equation.conditions_at(grid, sites);
    const std::vector<double> c = equation.c_at(grid, nodes);
    const std::vector<double> f = equation.f_at(grid, nodes);

    for (std::size_t i = 0; i < crossings.size();) {
      Row row{.node = crossings[i].node, .rhs = f[i], .source = 1};
      row.add(row.node, c[i]);
      for (int side = 0; side < grid.sides(); ++side) {
        if (!grid.contains(neighbour(row.node, side)))
          throw InputError("staircase needs a domain clear of the box");
        if (!domain.is_inside(neighbour(row.node, side))) continue;
        const double conductance = conditions[i].k / std::pow(grid.spacing(side_axis(side)), 2);
        row.add(row.node, conductance);
        row.add(neighbour(row.node, side), -conductance);
      }
      for (; i < crossings.size() && crossings[i].node == row.node; ++i) {
        const int axis = side_axis(crossings[i].side);
        row.rhs += conditions[i].g * std::abs(sites[i].normal[axis]) / grid.spacing(axis);
      }
      rows.write(row);
    }
  }
};

PHIFD_PLUGIN(Staircase, "staircase", "first-order Neumann rows on the inside nodes")
