#include "discretise/data_map.hpp"

namespace phifd {

void DataIntegrals::operator+=(const DataIntegrals& other) {
  for (std::size_t s = 0; s < flux.size(); ++s) flux[s] += other.flux[s];
  eliminated += other.eliminated;
}

Index DataMap::sample_f(const Point& at) {
  f_points_.add(at);
  return 2 * static_cast<Index>(f_points_.size()) - 2;
}

Index DataMap::sample_g(const Site& site) {
  g_sites_.push_back(site);
  return 2 * std::ssize(g_sites_) - 1;
}

void DataMap::require_terms(const Row& row) {
  if (row.has_unsampled_data || (row.data.empty() && row.rhs != 0)) invalidate();
}

void DataMap::add_row(const Row& row) {
  require_terms(row);
  for (const auto& [sample, weight] : row.data)
    rows_.add(static_cast<std::int32_t>(sample), weight);
  rows_.end_row();
}

void DataMap::add_flux(Surface surface, const Row& form) {
  require_terms(form);
  for (const auto& [sample, weight] : form.data)
    integrals_.push_back({surface, static_cast<std::int32_t>(sample), -weight});
}

void DataMap::add_eliminated(const DataValue& g, double weight) {
  if (g.sample < 0) invalidate();
  integrals_.push_back({eliminated_cells, static_cast<std::int32_t>(g.sample), weight});
}

void DataMap::number_rows(std::span<const Index> unknowns) {
  unknowns_.assign(unknowns.begin(), unknowns.end());
}

DataIntegrals DataMap::apply(const Grid& grid, const Equation& equation,
                             std::span<double> rhs) const {
  const std::vector<double> f = equation.f_at(grid, f_points_);
  const std::vector<Condition> conditions = equation.conditions_at(grid, g_sites_);
  const auto value = [&](std::int32_t sample) {
    return sample % 2 == 0 ? f[sample / 2] : conditions[sample / 2].g;
  };
  for (Index r = 0; r < rows_.rows(); ++r) {
    double sum = 0;
    for (Index e = rows_.start[r]; e < rows_.start[r + 1]; ++e)
      sum += rows_.value[e] * value(rows_.column[e]);
    rhs[unknowns_[r]] = sum;
  }
  DataIntegrals integrals{std::vector<double>(equation.surfaces())};
  for (const auto& [surface, sample, weight] : integrals_)
    (surface == eliminated_cells ? integrals.eliminated : integrals.flux[surface]) +=
        weight * value(sample);
  return integrals;
}

}  // namespace phifd
