#include "discretise/face_factors.hpp"

#include "algebra/vectors.hpp"
#include "discretise/values_on_runs.hpp"
#include "geometry/classify.hpp"

namespace phifd {
namespace {

PHIFD_VECTORISED void divide(double by, std::span<double> values) {
  const double factor = 1 / by;
  for (double& value : values) value *= factor;
}

}  // namespace

NodeSet with_mild_k(const NodeSet& nodes, const Equation& equation, const Interior& interior) {
  const double least = interior.k * (1.0 / 32);
  const double greatest = interior.k * 4;
  const Grid& grid = nodes.grid();
  const auto bounds = bounds_of(equation.k, grid.box());
  if (bounds && (*bounds)[0] >= least && (*bounds)[1] <= greatest) return nodes;

  std::vector<double> k(nodes.size());
  auto values = ValuesOnRuns::of_k(grid, equation);
  nodes.for_each_run(nodes.layers(), [&](const Node& first, const Run& run) {
    values.add(first, std::span(&k[run.first], run.end - run.begin));
  });
  values.finish();
  NodeSet mild(grid, nodes.layers());
  std::string flags;
  nodes.for_each_run(nodes.layers(), [&](const Node& first, const Run& run) {
    flags.clear();
    for (const double own : std::span(&k[run.first], run.end - run.begin))
      flags.push_back(static_cast<char>(own >= least && own <= greatest));
    append_flagged(mild, grid.line(first), flags, run.begin);
  });
  return mild;
}

std::shared_ptr<const FaceFactors> face_factors_of(const NodeSet& regular, const NodeSet& unknowns,
                                                   const Equation& equation,
                                                   const Interior& interior) {
  if (regular.size() == 0) return nullptr;
  const Grid& grid = unknowns.grid();
  auto factors = std::make_shared<FaceFactors>();
  factors->ones.assign(grid.nodes(0), 1);
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    Buffer<double>& upper = factors->upper[axis] = Buffer<double>(unknowns.size());
    Point middle{};
    middle[axis] = 0.5;
    const std::array steps{Node{}, shifted({}, axis, 1)};
    for (const Extremes& own : map_slabs(unknowns.layers(), [&](Range slab) {
           std::vector<std::span<double>> filled;
           auto values = ValuesOnRuns::of_k(grid, equation, middle);
           regular.dilated(steps, slab).for_each_run(slab, [&](const Node& first, const Run& run) {
             values.add(first,
                        filled.emplace_back(&upper[unknowns.find(first)], run.end - run.begin));
           });
           values.finish();
           Extremes seen;
           for (const std::span<double> part : filled) {
             divide(interior.k, part);
             seen.add(extremes_of(part));
           }
           return seen;
         })) {
      factors->least = std::min(factors->least, own.min);
      factors->greatest = std::max(factors->greatest, own.max);
    }
  }
  return factors;
}

}  // namespace phifd
