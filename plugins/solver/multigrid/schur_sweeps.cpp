#include "schur_sweeps.hpp"

#include <algorithm>

#include "checkerboard_sweep.hpp"

namespace phifd::multigrid {
namespace {

/// One colour of a line of the system's b, in the board's units.
void gather_line(const Checkerboard& board, std::span<const double> b, Index line, Colour colour,
                 std::vector<double>& values) {
  const Index first_x = board.first_x(line, colour);
  const double unit = 1 / board.system().magnitude;
  values.assign(board.stride(), 0);
  board.for_each_run_of_unknowns(line, [&](const Run& run) {
    for (Index x = run.begin + (run.begin + first_x) % 2; x < run.end; x += 2)
      values[x / 2] = unit * b[run.first + x - run.begin];
  });
  for (const auto& [x, term, factor] : board.exceptions(line)) {
    if (x % 2 == first_x) values[x / 2] *= factor / unit;
  }
}

/// The red values that balance their rows.
PHIFD_INLINE void eliminate_line(Sweep<double>& sweep, Index line, const double* b, const double* x,
                                 double* values) {
  const Around<double> from = sweep.around_in(x, line);
  sweep.for_each_pack(line, red, [=](const Rows<double>& rows) PHIFD_INLINED {
    const DoublePack own = load_as<double>(b + rows.place);
    store_as(values + rows.place,
             rows.inverse() * (own + rows.inflow(from)) + (1 - rows.is_free()) * own);
  });
}

PHIFD_VECTORISED double residual_in(const Checkerboard& board, Range slab,
                                    std::span<const double> b, const double* x, double factor,
                                    float* r) {
  Sweep<double> sweep(board);
  std::vector<double> own_b;
  DoublePack squares{};
  const auto make = [&](Index line, double* values) PHIFD_INLINED {
    gather_line(board, b, line, red, own_b);
    eliminate_line(sweep, line, own_b.data(), x, values);
  };
  sweep.run(slab, make, [&](Index line, const Around<double> from) PHIFD_INLINED {
    gather_line(board, b, line, black, own_b);
    const Index first = line * board.stride();
    sweep.for_each_pack(line, black, [&](const Rows<double>& rows) PHIFD_INLINED {
      const DoublePack own = load_as<double>(x + first + rows.place);
      const DoublePack left =
          factor * rows.is_free() *
          (load_as<double>(&own_b[rows.place]) + rows.inflow(from, own) - rows.term * own);
      store_as(r + first + rows.place, left);
      squares += left * left;
    });
  });
  return total(squares);
}

PHIFD_VECTORISED void substitute_in(const Checkerboard& board, Range slab,
                                    std::span<const double> b, const double* x,
                                    std::span<double> solution) {
  Sweep<double> sweep(board);
  std::vector<double> own_b;
  std::vector<double> red_values(board.stride());
  const Range lines = board.grid().lines(slab);
  for (Index line = lines.begin; line < lines.end; ++line) {
    if (board.nodes().runs(line).empty()) continue;
    gather_line(board, b, line, red, own_b);
    eliminate_line(sweep, line, own_b.data(), x, red_values.data());
    std::array<const double*, 2> by_parity{red_values.data(), x + line * board.stride()};
    if (board.first_x(line, red) == 1) std::swap(by_parity[0], by_parity[1]);
    board.for_each_run_of_unknowns(line, [&](const Run& run) {
      for (Index i = run.begin; i < run.end; ++i)
        solution[run.first + i - run.begin] = by_parity[i & 1][i >> 1];
    });
  }
}

/// A red value is nearly the mean of a smooth p, and the product lies in what its rounding would
/// lose. So it is kept in two parts, and all sums are of differences.
PHIFD_VECTORISED std::array<double, 2> product_in(const Checkerboard& board, Range slab,
                                                  const float* p, const float* r, float* q) {
  Sweep<float> sweep(board, 2);
  const Index stride = board.stride();
  std::array<double, 2> sums{};
  const auto make = [&](Index line, float* values) PHIFD_INLINED {
    const Around<float> from = sweep.around_in(p, line);
    sweep.for_each_pack(line, red, [=](const Rows<float>& rows) PHIFD_INLINED {
      const Pack high = rows.inverse() * rows.inflow(from);
      store(values + rows.place, high);
      store(values + stride + rows.place,
            rows.inverse() * (rows.inflow(from, high) - rows.term * high));
    });
  };
  sweep.run(slab, make, [&](Index line, const Around<float> high) PHIFD_INLINED {
    const Around<float> low = high.moved(stride);
    const Index first = line * stride;
    Pack with_q{};
    Pack with_r{};
    sweep.for_each_pack(line, black, [&](const Rows<float>& rows) PHIFD_INLINED {
      const Index i = first + rows.place;
      const Pack own = load(p + i);
      const Pack product =
          rows.is_free() * (rows.term * own - rows.inflow(high, own) - rows.inflow(low));
      store(q + i, product);
      with_q += own * product;
      with_r += own * load(r + i);
    });
    sums = {sums[0] + total(with_q), sums[1] + total(with_r)};
  });
  return sums;
}

PHIFD_VECTORISED void restrict_in(const Checkerboard& board, Range slab, const RedParents& parents,
                                  const float* r, float* coarse) {
  Sweep<float> sweep(board);
  std::vector<float> line_of_residuals(board.stride());
  float* residual = line_of_residuals.data();
  const auto make = [&](Index line, float* values) PHIFD_INLINED {
    const float* own = r + line * board.stride();
    sweep.for_each_pack(line, black, [=](const Rows<float>& rows) PHIFD_INLINED {
      store(values + rows.place, rows.inverse() * load(own + rows.place));
    });
  };
  sweep.run(slab, make, [&](Index line, const Around<float> from) PHIFD_INLINED {
    sweep.for_each_pack(line, red, [=](const Rows<float>& rows) PHIFD_INLINED {
      store(residual + rows.place, rows.inflow(from));
    });
    for (const auto& [place, parent] : parents.on_line(line)) coarse[parent] += residual[place];
  });
}

PHIFD_VECTORISED double prolong_in(const Checkerboard& board, Range slab, const RedParents& parents,
                                   float factor, const float* coarse, const float* r, float* z) {
  Sweep<float> sweep(board);
  double sum = 0;
  const auto make = [&](Index line, float* values) PHIFD_INLINED {
    std::memset(values, 0, board.stride() * sizeof(float));
    for (const auto& [place, parent] : parents.on_line(line))
      values[place] = factor * coarse[parent];
  };
  sweep.run(slab, make, [&](Index line, const Around<float> from) PHIFD_INLINED {
    const Index first = line * board.stride();
    Pack with_old{};
    sweep.for_each_pack(line, black, [&](const Rows<float>& rows) PHIFD_INLINED {
      const Index i = first + rows.place;
      const Pack own = rows.inverse() * (load(r + i) + rows.inflow(from));
      with_old += own * load(z + i);
      store(z + i, own);
    });
    sum += total(with_old);
  });
  return sum;
}

/// A slab for each thread, of whole pairs of layers so that no two share an aggregate.
std::vector<Range> slabs_of(const Checkerboard& board) {
  constexpr Index least_nodes = 1 << 14;
  const Range layers = board.grid().layers();
  const Range pairs{0, (layers.end + 1) / 2};
  std::vector<Range> slabs(
      std::clamp<Index>(board.size() / least_nodes, 1, std::min<Index>(thread_count(), pairs.end)));
  for (Index i = 0; i < std::ssize(slabs); ++i) {
    const Range part = pairs.part(i, std::ssize(slabs));
    slabs[i] = Range{2 * part.begin, 2 * part.end}.within(layers);
  }
  return slabs;
}

template <class Task>
std::array<double, 2> sum_over_slabs(const Checkerboard& board, const Task& task) {
  const std::vector<Range> slabs = slabs_of(board);
  std::vector<std::array<double, 2>> parts(slabs.size());
  parallel_for(std::ssize(slabs), [&](Index i) { parts[i] = task(slabs[i]); });
  std::array<double, 2> sums{};
  for (const auto& [first, second] : parts) sums = {sums[0] + first, sums[1] + second};
  return sums;
}

template <class Task>
void for_each_slab(const Checkerboard& board, const Task& task) {
  const std::vector<Range> slabs = slabs_of(board);
  parallel_for(std::ssize(slabs), [&](Index i) { task(slabs[i]); });
}

}  // namespace

void impose_given(const Checkerboard& board, std::span<const double> b, double* x) {
  const Grid& grid = board.grid();
  for (Index line = 0; line < grid.lines(grid.layers()).end; ++line) {
    for (const auto& [i, term, factor] : board.exceptions(line)) {
      if (term >= 0 || i % 2 != board.first_x(line, black)) continue;
      x[line * board.stride() + i / 2] =
          factor * b[board.system().unknowns.find(shifted(grid.line_start(line), 0, i))];
    }
  }
}

double schur_residual(const Checkerboard& board, std::span<const double> b, const double* x,
                      double factor, float* r) {
  return sum_over_slabs(board, [&](Range slab) {
    return std::array{residual_in(board, slab, b, x, factor, r), 0.0};
  })[0];
}

void back_substitute(const Checkerboard& board, std::span<const double> b, const double* x,
                     std::span<double> solution) {
  for_each_slab(board, [&](Range slab) { substitute_in(board, slab, b, x, solution); });
}

std::array<double, 2> schur_product(const Checkerboard& board, const float* p, const float* r,
                                    float* q) {
  return sum_over_slabs(board, [&](Range slab) { return product_in(board, slab, p, r, q); });
}

void restrict_relaxed(const Checkerboard& board, const RedParents& parents, const float* r,
                      std::span<float> coarse) {
  std::fill(coarse.begin(), coarse.end(), 0);
  for_each_slab(board, [&](Range slab) { restrict_in(board, slab, parents, r, coarse.data()); });
}

double prolong_and_relax(const Checkerboard& board, const RedParents& parents, float factor,
                         std::span<const float> coarse, const float* r, float* z) {
  return sum_over_slabs(board, [&](Range slab) {
    return std::array{prolong_in(board, slab, parents, factor, coarse.data(), r, z), 0.0};
  })[0];
}

}  // namespace phifd::multigrid
