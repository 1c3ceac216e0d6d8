#include "algebra/solvable_system.hpp"

namespace phifd {

SolvableSystem::SolvableSystem(LinearSystem written, const RowFacts& facts,
                               const Quadrature& quadrature, SolverForms forms, Team& team)
    : system_(std::move(written)),
      facts_(facts),
      forms_(write_out_for(std::move(forms), system_)),
      null_space_(make_solvable(quadrature, team)) {}

NullSpace SolvableSystem::make_solvable(const Quadrature& quadrature, Team& team) {
  Pieces pieces = label_pieces(system_, team);
  make_room_for_pins(system_, pieces.label, std::ssize(pieces.all));
  equilibrate(system_);
  describe_pieces(system_, facts_, team, pieces);
  pieces_ = pieces.all;
  return {system_, pieces, facts_, quadrature, team};
}

LinearSystem SolvableSystem::as_written() const {
  return restored(system_.written_out());
}

SolvableSystem SolvableSystem::shifted(double sigma, std::span<const double> diagonal,
                                       double capacity, const Quadrature& quadrature,
                                       Team& team) const {
  LinearSystem system = restored(system_);
  shift(system, sigma, diagonal, capacity);
  return {std::move(system), facts_, quadrature, forms_, team};
}

LinearSystem SolvableSystem::restored(LinearSystem copy) const {
  null_space_.unpin(copy);
  remove_scales(copy);
  return copy;
}

Buffer<double> SolvableSystem::mass() const {
  Buffer<double> mass(system_.size());
  for_each_span(system_, [&](const RowSpan& span) {
    for (Index i = 0; i < span.rows.size(); ++i) mass[span.rows.begin + i] = span.mass[i];
  });
  return mass;
}

void SolvableSystem::scale(std::span<double> rhs) const {
  for_each_exceptional_span(system_, [&](const RowSpan& span) {
    if (span.scale == 1) return;
    for (double& value : part_of(rhs, span.rows)) {
      if (value != 0) value *= span.scale;  // unwritten zeros take no memory
    }
  });
}

void SolvableSystem::unscale(std::span<double> rhs) const {
  for_each_exceptional_span(system_, [&](const RowSpan& span) {
    if (span.scale == 1) return;
    for (double& value : part_of(rhs, span.rows)) value /= span.scale;
  });
}

}  // namespace phifd
