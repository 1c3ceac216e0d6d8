#include "discretise/run_coefficients.hpp"

#include "algebra/vectors.hpp"
#include "discretise/cell_coefficients.hpp"
#include "discretise/values_on_runs.hpp"
#include "phifd/topology.hpp"

namespace phifd {
namespace {

PHIFD_VECTORISED void divide(double by, std::span<double> values) {
  const double factor = 1 / by;
  for (double& value : values) value *= factor;
}

PHIFD_VECTORISED void take_harmonic_means(const double* own, const double* next,
                                          std::span<double> means) {
#pragma omp simd
  for (std::size_t i = 0; i < means.size(); ++i) means[i] = harmonic_mean(own[i], next[i]);
}

/// Fills the arrays of one system, material by material.
class RunCoefficients {
 public:
  RunCoefficients(const Equation& equation, const Interior& interior, const NodeSet& unknowns)
      : equation_(equation),
        interior_(interior),
        unknowns_(unknowns),
        grid_(unknowns.grid()),
        weights_(interior.weights) {}

  bool has_own_factors(int material, int axis) const {
    return !(k_of(equation_, material, axis).constant() > 0.0) || equation_.has_rough_k;
  }
  /// Sets the factors on both faces of `nodes` across an axis, and returns the range of k there.
  Extremes set_factors(const NodeSet& nodes, int material, int axis, Buffer<double>& upper) const {
    const std::array steps{Node{}, shifted({}, axis, 1)};
    Extremes all;
    for (const Extremes& own : map_slabs(unknowns_.layers(), [&](Range slab) {
           const NodeSet lower_ends = nodes.dilated(steps, slab);
           sample_k(lower_ends, material, axis, upper);
           take_subgrid_k(lower_ends, axis, upper);
           Extremes seen;
           for_each_part(lower_ends, upper, [&](const Node& first, std::span<double> k) {
             seen.add(extremes_of(k));
             divide(interior_.materials[material].k[axis], k);
             weights_.weigh_faces(axis, first[0], k);
           });
           return seen;
         }))
      all.add(own);
    return all;
  }

  void set_sums(const NodeSet& nodes, int material, Buffer<double>& sums) const {
    // Where c is rough anywhere, only the equation's own has the means over the cells.
    const Function& own = c_of(equation_, material);
    for_each_slab(nodes.layers(), [&](Range slab) {
      const NodeSet part = nodes.slice(slab);
      auto values = ValuesOnRuns::of_c(grid_, equation_, own.constant() ? own : equation_.c);
      for_each_part(part, sums,
                    [&](const Node& first, std::span<double> c) { values.add(first, c); });
      values.finish();
      for_each_part(part, sums, [&](const Node& first, std::span<double> c) {
        weights_.weigh_cells(first[0], c);
      });
    });
  }

 private:
  /// Calls `visit(first node, entries)` for each run of `nodes`, in a vector of the unknowns.
  template <class Visit>
  void for_each_part(const NodeSet& nodes, Buffer<double>& values, const Visit& visit) const {
    nodes.for_each_run(nodes.layers(), [&](const Node& first, const Run& run) {
      visit(first, std::span(&values[unknowns_.find(first)], run.end - run.begin));
    });
  }

  /// k is taken in the middle of each face. But on a centred grid an isotropic k is constant in
  /// each cell, so that the two beside a face are in series.
  void sample_k(const NodeSet& lower_ends, int material, int axis, Buffer<double>& upper) const {
    const bool is_in_series = grid_.is_centred() && !equation_.k_by_axis;
    Point middle{};
    middle[axis] = is_in_series ? 0 : 0.5;
    auto values = ValuesOnRuns::of_k(grid_, equation_, material, axis, middle);
    std::vector<double> beyond(is_in_series ? lower_ends.size() : 0);
    double* next = beyond.data();
    for_each_part(lower_ends, upper, [&](const Node& first, std::span<double> k) {
      values.add(first, k);
      if (is_in_series)
        values.add(shifted(first, axis, 1), {std::exchange(next, next + k.size()), k.size()});
    });
    values.finish();
    if (!is_in_series) return;
    next = beyond.data();
    for_each_part(lower_ends, upper, [&](const Node& /*first*/, std::span<double> k) {
      take_harmonic_means(k.data(), std::exchange(next, next + k.size()), k);
    });
  }

  void take_subgrid_k(const NodeSet& lower_ends, int axis, Buffer<double>& upper) const {
    if (!equation_.subgrid_k) return;
    const Range layers = lower_ends.layers();
    const Topology topology(grid_);
    const Grid padded = grid_.padded();
    const NodeSet uneven =
        equation_.subgrid_k->uneven_cells(padded, topology.on(padded, layers.grown(1)));
    if (uneven.size() == 0) return;
    const std::array steps{Node{}, shifted({}, axis, 1)};
    (lower_ends & topology.own(uneven, layers.grown(1)).dilated(steps, layers))
        .for_each(layers, [&](const Node& node, Index /*number*/) {
          if (const auto k =
                  equation_.subgrid_k->across(topology.on(padded, node), 2 * axis + 1, {}))
            upper[unknowns_.find(node)] = *k;
        });
  }

  const Equation& equation_;
  const Interior& interior_;
  const NodeSet& unknowns_;
  const Grid& grid_;
  const LineWeights& weights_;
};

}  // namespace

void set_run_coefficients(const std::vector<NodeSet>& nodes, const Equation& equation,
                          const Interior& interior, LinearSystem& system) {
  std::vector<int> varying;
  for (int m = 0; m < std::ssize(nodes); ++m) {
    if (interior.materials[m].form != RowForm::per_face || nodes[m].size() == 0) continue;
    varying.push_back(m);
    if (!system.media.empty()) system.media[m].varies = true;
  }
  if (varying.empty()) return;
  const Grid& grid = system.unknowns.grid();
  const RunCoefficients coefficients(equation, interior, system.unknowns);

  // The media share each array, so if one of them needs it, all fill it.
  Extremes k;
  auto factors = std::make_shared<FaceFactors>();
  factors->cell_weights = interior.weights.of_cells();
  factors->x_face_weights = interior.weights.of_faces();
  for (std::vector<double>* weights : {&factors->cell_weights, &factors->x_face_weights})
    weights->resize(grid.nodes(0), 1);
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    if (std::ranges::none_of(varying, [&](int m) { return coefficients.has_own_factors(m, axis); }))
      continue;
    factors->upper[axis] = Buffer<double>(system.size());
    for (const int m : varying)
      k.add(coefficients.set_factors(nodes[m], m, axis, factors->upper[axis]));
  }
  factors->least = std::min(1.0, k.min / interior.k);
  factors->greatest = std::max(1.0, k.max / interior.k);
  system.face_factors = std::move(factors);

  if (std::ranges::any_of(varying, [&](int m) { return !c_of(equation, m).constant(); })) {
    auto sums = std::make_shared<Buffer<double>>(system.size());
    for (const int m : varying) coefficients.set_sums(nodes[m], m, *sums);
    system.row_sums = std::move(sums);
  }
}

}  // namespace phifd
