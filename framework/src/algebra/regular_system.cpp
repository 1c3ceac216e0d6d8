#include "algebra/regular_system.hpp"

#include "algebra/vectors.hpp"
#include "phifd/parallel.hpp"

namespace phifd {
namespace {

void equilibrate(Band& band, double magnitude) {
  // Rows whose largest entry is within these multiples of the magnitude are left as they are, as
  // those of a mild cut or a mildly varying k are. The others end just inside the nearer limit.
  constexpr double smallest = 1.0 / 32;
  constexpr double greatest = 4;
  band.scale.assign(band.rows(), 1);
  parallel_parts({0, band.rows()}, vector_grain, [&](Range rows) {
    for (Index r = rows.begin; r < rows.end; ++r) {
      const std::span<double> row = part_of(std::span(band.value), band.entries(r));
      double largest = 0;
      for (const double value : row) largest = std::max(largest, std::abs(value));
      if (largest == 0 || (largest >= smallest * magnitude && largest <= greatest * magnitude))
        continue;
      const double goal = magnitude * (largest > magnitude ? greatest / 2 : 2 * smallest);
      const double scale = band.scale[r] = std::ldexp(1.0, std::ilogb(goal) - std::ilogb(largest));
      for (double& value : row) value *= scale;
      band.sum[r] *= scale;
    }
  });
}

}  // namespace

RegularSystem::RegularSystem(LinearSystem written, RowFacts facts, const Quadrature& quadrature,
                             Team& team)
    : system_(std::move(written)),
      facts_(std::move(facts)),
      null_space_(regularise(quadrature, team)) {}

NullSpace RegularSystem::regularise(const Quadrature& quadrature, Team& team) {
  equilibrate(system_.band, system_.magnitude);
  const Pieces found = find_pieces(system_, facts_, team);
  pieces_ = found.all;
  return {system_, found, facts_, quadrature, team};
}

LinearSystem RegularSystem::as_written() const {
  LinearSystem copy = system_;
  null_space_.unpin(copy);
  Band& band = copy.band;
  for (Index r = 0; r < band.rows(); ++r) {
    for (double& value : part_of(std::span(band.value), band.entries(r))) value /= band.scale[r];
    band.sum[r] /= band.scale[r];
    band.scale[r] = 1;
  }
  return copy;
}

Buffer<double> RegularSystem::mass() const {
  Buffer<double> mass(system_.size());
  for (const StencilRun& run : system_.runs) std::fill_n(&mass[run.first], run.length, 1);
  for (Index r = 0; r < system_.band.rows(); ++r) mass[system_.band.unknown[r]] = facts_.mass[r];
  return mass;
}

void RegularSystem::scale(std::span<double> rhs) const {
  const Band& band = system_.band;
  for (Index r = 0; r < band.rows(); ++r) rhs[band.unknown[r]] *= band.scale[r];
}

void RegularSystem::unscale(std::span<double> rhs) const {
  const Band& band = system_.band;
  for (Index r = 0; r < band.rows(); ++r) rhs[band.unknown[r]] /= band.scale[r];
}

}  // namespace phifd
