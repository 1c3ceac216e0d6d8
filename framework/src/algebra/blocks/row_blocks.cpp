#include "algebra/row_blocks.hpp"

#include <cmath>
#include <numeric>
#include <utility>

#include "algebra/blocks/row_block.hpp"
#include "algebra/vectors.hpp"
#include "phifd/parallel.hpp"

namespace phifd {

void for_each_span(const LinearSystem& system, const SpanVisitor& visit) {
  for (const RowBlock* block : all_blocks())
    block->for_each_span(system, owned_layers(system), visit);
}

void for_each_interior_span(const LinearSystem& system, Range layers, const SpanVisitor& visit) {
  // A system has runs or a lattice, and never both.
  for (const RowBlock* block : {&run_block(), &lattice_block()})
    block->for_each_span(system, layers, visit);
}

void for_each_exceptional_span(const LinearSystem& system, const SpanVisitor& visit) {
  for (const RowBlock* block : all_blocks()) block->for_each_exceptional_span(system, visit);
}

void for_each_link(const LinearSystem& system, int side, const LinkVisitor& visit) {
  for (const RowBlock* block : all_blocks()) block->for_each_link(system, side, visit);
}

Index label_connected(const LinearSystem& system, std::span<Unknown> label,
                      const Connects& connects) {
  parallel_parts({0, system.size()}, vector_grain, [&](Range part) {
    std::iota(label.begin() + part.begin, label.begin() + part.end, part.begin);
  });
  DisjointSets sets(label);
  for (const RowBlock* block : all_blocks()) block->connect(system, connects, label, sets);
  return sets.number_sets();
}

void make_room_for_pins(LinearSystem& system, std::span<const Unknown> label, Index pieces) {
  for (const RowBlock* block : all_blocks()) block->make_room_for_pins(system, label, pieces);
}

SolverForms write_out_for(SolverForms forms, LinearSystem& system) {
  for (const RowBlock* block : all_blocks()) block->write_out_for(forms, system);
  forms.takes_lattice = [took = system.lattice != nullptr](const LinearSystem& /*system*/) {
    return took;
  };
  return forms;
}

void equilibrate(LinearSystem& system) {
  for (const RowBlock* block : all_blocks()) block->equilibrate(system);
}

void remove_scales(LinearSystem& system) {
  for (const RowBlock* block : all_blocks()) block->remove_scales(system);
}

void shift(LinearSystem& system, double sigma, std::span<const double> diagonal, double capacity) {
  const double before = std::exchange(system.magnitude, system.magnitude + sigma * capacity);
  const Shift by{sigma, diagonal, capacity, static_cast<float>(before / system.magnitude)};
  for (const RowBlock* block : all_blocks()) block->shift(system, by);
}

Range owned_layers(const LinearSystem& system) {
  if (system.owned.empty()) return {};
  const int axis = system.unknowns.grid().layer_axis();
  return {system.unknowns.node(system.owned.begin)[axis],
          system.unknowns.node(system.owned.end - 1)[axis] + 1};
}

double scale_for(double largest, double magnitude) {
  // Rows within these multiples of the magnitude keep their scale, as those of a mild cut do.
  constexpr double least = 1.0 / 32;
  constexpr double greatest = 4;
  if (largest == 0 || (largest >= least * magnitude && largest <= greatest * magnitude)) return 1;
  // The others end just inside the nearer limit.
  const double goal = magnitude * (largest > magnitude ? greatest / 2 : 2 * least);
  return std::ldexp(1.0, std::ilogb(goal) - std::ilogb(largest));
}

float network_term(const LinearSystem& system, double term) {
  // A term that rounded to zero would make the network singular where the rows are not.
  return term == 0 ? 0 : static_cast<float>(std::max(std::abs(term) / system.magnitude, 1e-30));
}

Index product_parts(const LinearSystem& system) {
  constexpr Index worth_threads = 20'000;  // unknowns
  return system.size() < worth_threads ? 1 : thread_count();
}

}  // namespace phifd
