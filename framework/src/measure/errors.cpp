#include <fmt/format.h>

#include "base/collective.hpp"
#include "base/slabs.hpp"
#include "measure/measure.hpp"
#include "measure/tolerances.hpp"

namespace phifd {
namespace {

/// One norm of the error, and the same norm of the exact solution.
struct Ratio {
  double error = 0;
  double exact = 0;

  double value() const { return exact > 0 ? error / exact : error; }
};

struct Sums {
  Ratio squares;
  Ratio edge_squares;
  Ratio largest;
};

PHIFD_VECTORISED void add_nodes(const double* u, const double* exact, Index count, Sums& sums) {
  double error_squares = 0;
  double exact_squares = 0;
  double error_max = sums.largest.error;
  double exact_max = sums.largest.exact;
#pragma omp simd reduction(+ : error_squares, exact_squares) reduction(max : error_max, exact_max)
  for (Index i = 0; i < count; ++i) {
    const double error = std::abs(u[i] - exact[i]);
    const double size = std::abs(exact[i]);
    error_squares += error * error;
    exact_squares += size * size;
    error_max = error > error_max ? error : error_max;
    exact_max = size > exact_max ? size : exact_max;
  }
  sums.squares.error += error_squares;
  sums.squares.exact += exact_squares;
  sums.largest = {error_max, exact_max};
}

/// The edges from `count` consecutive nodes to those `apart` further on.
PHIFD_VECTORISED void add_edges(const double* u, const double* exact, Index apart, Index count,
                                Ratio& sums) {
  double error_squares = 0;
  double exact_squares = 0;
#pragma omp simd reduction(+ : error_squares, exact_squares)
  for (Index i = 0; i < count; ++i) {
    const double step = exact[i + apart] - exact[i];
    const double error = u[i + apart] - u[i] - step;
    error_squares += error * error;
    exact_squares += step * step;
  }
  sums.error += error_squares;
  sums.exact += exact_squares;
}

Buffer<double> exact_values(const Field& field, const Function& exact) {
  const Grid& grid = field.domain.grid();
  Buffer<double> values(field.unknowns.size());
  for_each_slab(field.domain.owned().grown(1), [&](Range slab) {
    LinePoints positions(grid);
    field.unknowns.for_each_run(slab, [&](const Node& first, const Run& run) {
      const Points points = positions(first, run.end - run.begin);
      const std::span own(&values[run.first], points.size());
      exact.evaluate(points, own);
      if (all_finite(own)) return;
      // Outside the domain the exact solution need not exist, and then there is no error to count.
      for (Index i = 0; i < std::ssize(own); ++i) {
        if (!std::isfinite(own[i]) && !field.domain.is_inside(shifted(first, 0, i)))
          own[i] = field.u[run.first + i];
      }
      require_finite(grid, points, own, "equation.exact");
    });
  });
  return values;
}

Sums sum_slab(const Field& field, const Buffer<double>& exact, Range slab) {
  const Grid& grid = field.domain.grid();
  Sums sums;
  const Range numbers = field.unknowns.numbers(slab);
  add_nodes(field.u.data() + numbers.begin, exact.data() + numbers.begin, numbers.size(), sums);
  field.unknowns.for_each_run(slab, [&](const Node& first, const Run& run) {
    add_edges(&field.u[run.first], &exact[run.first], 1, run.end - run.begin - 1,
              sums.edge_squares);
    for (int axis = 1; axis < grid.dimension(); ++axis) {
      if (first[axis] == grid.cells(axis)) continue;
      for (const Run& next : field.unknowns.runs(grid.line(shifted(first, axis, 1)))) {
        const Range both = Range{run.begin, run.end}.within({next.begin, next.end});
        if (both.empty()) continue;
        const Index from = run.first + both.begin - run.begin;
        const Index to = next.first + both.begin - next.begin;
        add_edges(&field.u[from], &exact[from], to - from, both.size(), sums.edge_squares);
      }
    }
  });
  return sums;
}

}  // namespace

Errors measure_errors(const Solved& solved, const Function& exact) {
  const Field& field = solved.field;
  Buffer<double> values = exact_values(field, exact);
  solved.matrix.null_space().remove_means(solved.op.quadrature, values);
  Sums all;
  for (const Sums& part : gather(solved.team, map_slabs(field.domain.owned(), [&](Range slab) {
                                   return sum_slab(field, values, slab);
                                 }))) {
    for (double Ratio::*member : {&Ratio::error, &Ratio::exact}) {
      all.squares.*member += part.squares.*member;
      all.edge_squares.*member += part.edge_squares.*member;
      all.largest.*member = std::max(all.largest.*member, part.largest.*member);
    }
  }
  return {std::sqrt(all.squares.value()), std::sqrt(all.edge_squares.value()), all.largest.value()};
}

std::optional<std::string> check_known_error(const Measures& measures) {
  if (!measures.error || !(measures.error->l2 > tolerance::relative_error)) return std::nullopt;
  return fmt::format(
      "u is {:.1f}% off the exact solution. Raise grid.n, and check that the data belongs to it",
      100 * measures.error->l2);
}

}  // namespace phifd
