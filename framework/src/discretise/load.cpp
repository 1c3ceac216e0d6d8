#include "base/slabs.hpp"
#include "discretise/operator.hpp"
#include "phifd/error.hpp"

namespace phifd {

void finish_load(const Operator& op, const Point& drop, Load& load) {
  load.drop = drop;
  if (drop != Point{}) {
    for (const SeamTerm<Unknown>& term : op.seam)
      load.rhs[term.row] -= term.weight * term.rise(drop);
  }
  op.matrix.scale(load.rhs);
}

Load load_of(const Operator& op, const Geometries& geometries, const Equation& equation,
             const Named<BoundaryStrategy>& strategy, Team& team) {
  const CutGeometry& geometry = geometries.plain;
  bool has_data = equation.f.constant() != 0.0;
  for (Surface s = 0; s < equation.surfaces(); ++s)
    has_data = has_data || equation.condition(s).g.constant() != 0.0;
  if (!has_data && equation.drop != Point{}) {
    Load load{Buffer<double>(op.system().size()), {std::vector<double>(equation.surfaces())}};
    finish_load(op, equation.drop, load);
    return load;
  }
  if (!op.data_maps || !op.data_maps->serve(equation)) {
    Discretisation again =
        discretise(geometries, equation, strategy, {false, op.matrix.forms()}, team);
    // Other data may change which rows are explicit. It cannot change their values if the strategy
    // records its data or the host wrote them.
    const bool is_trusted = op.traits.records_data || op.is_scan || again.op.is_scan;
    if (!is_trusted && !again.op.matrix.has_the_rows_of(op.matrix)) {
      throw InputError("the rows of the strategy '" + strategy.name +
                       "' depend on f or g, so other data needs a Simulation of its own");
    }
    again.op.matrix.unscale(again.load.rhs);
    op.matrix.scale(again.load.rhs);
    return std::move(again.load);
  }
  const std::vector<DataMap>& maps = op.data_maps->by_slab;
  Load load{op.interior_load(geometry.domain(), equation, op.system().unknowns),
            {std::vector<double>(equation.surfaces())}};
  std::vector<DataIntegrals> parts(maps.size());
  parallel_for(std::ssize(maps),
               [&](Index s) { parts[s] = maps[s].apply(geometry.grid(), equation, load.rhs); });
  for (const DataIntegrals& part : parts) load.integrals += part;
  finish_load(op, equation.drop, load);
  return load;
}

}  // namespace phifd
