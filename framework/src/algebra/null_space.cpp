#include "algebra/null_space.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "algebra/halo_of.hpp"
#include "algebra/tolerances.hpp"
#include "algebra/vectors.hpp"
#include "phifd/error.hpp"

namespace phifd {
namespace {

/// How far compatible data can be out of balance once it is discretised, relative to its size:
/// factor·h², with h relative to the piece's size, within limits for very fine and coarse grids.
struct Imbalance {
  double factor, least, most;

  double at(double h) const { return std::clamp(factor * h * h, least, most); }
};
constexpr Imbalance usual{4, 1e-4, 0.1};      // smooth data on resolved shapes stays below it
constexpr Imbalance possible{20, 0.01, 0.4};  // with corners and barely resolved shapes too

/// If a piece's row sums together are far weaker than a pin, their mean size; otherwise zero.
double weak_anchor(const Piece& piece, double magnitude) {
  return piece.size_of_sums < tolerance::weak_anchor * magnitude ? piece.size_of_sums / piece.rows
                                                                 : 0;
}

}  // namespace

bool NullSpace::Defect::is_zero() const {
  return std::all_of(lambda.begin(), lambda.end(), [](double each) { return each == 0; });
}

NullSpace::NullSpace(LinearSystem& system, const Pieces& pieces, const RowFacts& facts,
                     const Quadrature& quadrature, Team& team)
    : team_(team),
      halo_(halo_of(system, team)),
      grid_(system.unknowns.grid()),
      columns_sum_to_zero_(facts.columns_sum_to_zero),
      sigma_(tolerance::pin_strength * system.magnitude),
      piece_count_(std::ssize(pieces.all)) {
  std::vector<Index> number;
  for (const Piece& piece : pieces.all) {
    const double anchor = piece.is_unanchored ? 0 : weak_anchor(piece, system.magnitude);
    const bool is_mode = piece.is_unanchored || anchor != 0;
    number.push_back(is_mode ? std::ssize(modes_) : -1);
    if (is_mode) modes_.push_back({anchor});
  }
  const Index count = std::ssize(modes_);
  if (count == 0) return;
  const auto mode_of = [&](Index unknown) { return number[pieces.label[unknown]]; };

  for_each_span(system, [&](const RowSpan& span) {
    const Index mode = mode_of(span.rows.begin);
    if (mode < 0) return;
    const double anchor = modes_[mode].anchor;
    const RowValues w =
        anchor != 0 ? RowValues{span.sum.factor / span.scale / anchor, span.sum.each} : span.mass;
    mode_rows_.push_back({span.rows, mode, w, span.scale, span.mass[0] != 0});
  });
  std::sort(mode_rows_.begin(), mode_rows_.end(),
            [](const ModeRows& a, const ModeRows& b) { return a.rows.begin < b.rows.begin; });

  std::vector<double> total(count);
  for (const ModeRows& part : mode_rows_) {
    const double* each = part.w.each;
    total[part.mode] += part.w.factor * (each != nullptr ? sum_of({each, each + part.rows.size()})
                                                         : static_cast<double>(part.rows.size()));
    const bool continues = !runs_.empty() && runs_.back().piece == part.mode &&
                           runs_.back().unknowns.end == part.rows.begin;
    if (!continues) runs_.push_back({part.rows, part.mode});
    runs_.back().unknowns.end = part.rows.end;
  }
  std::vector<double> cells(count);
  for (const PinnedRun& run : runs_) cells[run.piece] += quadrature.total(run.unknowns);
  total = sum(team, std::move(total));
  cells = sum(team, std::move(cells));
  for (Index m = 0; m < count; ++m) modes_[m] = {modes_[m].anchor, total[m], cells[m]};
  pin(system, mode_of);
  system.pinned() = runs_;
}

void NullSpace::pin(LinearSystem& system, const std::function<Index(Index)>& mode_of) {
  struct Candidate {
    Index mode = -1;
    double merit = -1;
    Index row = 0;
    int rank = 0;
    Point at{};
  };
  Band& band = system.band;
  std::vector<Candidate> best(modes_.size());
  const auto offer = [&](const Candidate& other) {
    if (other.merit > best[other.mode].merit) best[other.mode] = other;
  };
  for (Index r = 0; r < band.rows(); ++r) {
    // The nearer to a plain whole cell, the surer it is that the left null vector is not zero
    // there. A poor conductor would hold the rest only weakly.
    const double mass = std::abs(band.mass[r]);
    if (const Index mode = mode_of(band.unknown[r]); mode >= 0)
      offer({mode, std::min(mass, 1 / mass) / std::max(band.scale[r], 1.0), r, team_.rank()});
  }
  std::vector<Candidate> local = std::exchange(best, std::vector<Candidate>(modes_.size()));
  std::erase_if(local, [](const Candidate& candidate) { return candidate.mode < 0; });
  for (Candidate& c : local) c.at = grid_.position(system.unknowns.node(band.unknown[c.row]));
  for (const Candidate& candidate : gather(team_, local)) offer(candidate);

  for (const Candidate& chosen : best) {
    modes_[chosen.mode].at = chosen.at;
    if (chosen.rank != team_.rank()) continue;
    const Unknown unknown = band.unknown[chosen.row];
    const Index diagonal =
        std::find(band.column.begin() + band.start[chosen.row], band.column.end(), unknown) -
        band.column.begin();
    float& term = system.network.diagonal_terms()[chosen.row];
    pins_.push_back({chosen.mode, chosen.row, unknown, diagonal, band.value[diagonal],
                     band.sum[chosen.row], term});
    band.sum[chosen.row] += sigma_;
    band.value[diagonal] += sigma_;
    term += static_cast<float>(tolerance::pin_strength / band.scale[chosen.row]);
  }
}

void NullSpace::unpin(LinearSystem& copy) const {
  for (const Pin& pin : pins_) {
    copy.band.value[pin.diagonal] = pin.unpinned_entry;
    copy.band.sum[pin.row] = pin.unpinned_sum;
    copy.network.diagonal_terms()[pin.row] = pin.unpinned_term;
  }
  copy.pinned().clear();
}

NullSpace::Defect NullSpace::defect_of(std::span<const double> b) const {
  if (modes_.empty()) return {};
  std::vector<double> total(modes_.size());
  std::vector<double> load(modes_.size());
  for (const ModeRows& part : mode_rows_) {
    // A row that states a condition has no natural scale, so the host's is as good as any.
    const double unscale = part.is_balance || part.w[0] != 0 ? 1 / part.scale : 1;
    for (const double value : part_of(b, part.rows)) {
      total[part.mode] += part.is_balance ? unscale * value : 0;
      load[part.mode] += unscale * std::abs(value);
    }
  }
  Defect defect{sum(team_, std::move(load)), sum(team_, std::move(total))};
  // Where the left null vector is constant, λ is known beforehand.
  for (std::size_t m = 0; m < modes_.size(); ++m)
    defect.lambda[m] *= columns_sum_to_zero_ && defect.load[m] > 0 && modes_[m].total != 0
                            ? -1 / modes_[m].total
                            : 0;
  return defect;
}

void NullSpace::clear_idle(const Defect& defect, std::span<double> x) const {
  for (const PinnedRun& run : runs_) {
    if (defect.load[run.piece] == 0) std::fill_n(&x[run.unknowns.begin], run.unknowns.size(), 0);
  }
}

void NullSpace::remove_constants(const Defect& defect, std::span<double> x) const {
  const std::vector<double> leak = at_pins(x);
  for (const auto& [unknowns, mode] : runs_) {
    for (double& value : part_of(x, unknowns)) value -= leak[mode] / sigma_;
  }
  clear_idle(defect, x);
}

/// v += factor·w, with a factor for each mode.
void NullSpace::add_w(const std::vector<double>& factor, std::span<double> v) const {
  for (const ModeRows& part : mode_rows_) {
    const double step = factor[part.mode] * part.scale;
    for (Index i = 0; i < part.rows.size(); ++i) v[part.rows.begin + i] += step * part.w[i];
  }
}

/// σ·x at each mode's pin, on every rank.
std::vector<double> NullSpace::at_pins(std::span<const double> x) const {
  std::vector<double> values(modes_.size());
  for (const Pin& pin : pins_) values[pin.mode] = sigma_ * x[pin.unknown];
  return sum(team_, std::move(values));
}

void NullSpace::release(std::span<double> x, double negligible, const Solve& solve,
                        Defect& defect) const {
  // y is needed only so closely that λ times its residual is negligible, within reason.
  constexpr double tightest = 1e-12;
  constexpr double loosest = 1e-3;
  if (modes_.empty()) return;
  clear_idle(defect, x);
  const std::vector<double> leak = at_pins(x);
  double at_pin = 0;
  double spread_out = 0;  // the squared norm of λ w, roughly
  std::vector<double> is_loaded(modes_.size());
  for (std::size_t m = 0; m < modes_.size(); ++m) {
    at_pin += leak[m] * leak[m];
    spread_out += leak[m] * leak[m] / std::max(modes_[m].total, 1.0);
    is_loaded[m] = defect.load[m] > 0 ? 1 : 0;
  }
  if (std::sqrt(at_pin) <= negligible) return;

  if (defect.response.size() == 0) {
    Buffer<double> w(std::ssize(x));
    add_w(is_loaded, w);
    defect.response = Buffer<double>(std::ssize(x));
    solve(w, defect.response, std::clamp(negligible / std::sqrt(spread_out), tightest, loosest));
  }
  std::vector<double> lambda = at_pins(defect.response);
  for (std::size_t m = 0; m < modes_.size(); ++m) {
    lambda[m] = lambda[m] != 0 ? -leak[m] / lambda[m] : 0;
    defect.lambda[m] += lambda[m];
  }
  for (const auto& [unknowns, mode] : runs_) {
    for (Index i = unknowns.begin; i < unknowns.end; ++i) x[i] += lambda[mode] * defect.response[i];
  }
}

void NullSpace::complete_residual(const Defect& defect, std::span<const double> x,
                                  std::span<double> residual) const {
  if (!defect.is_zero()) add_w(defect.lambda, residual);
  for (const Pin& pin : pins_) residual[pin.unknown] += sigma_ * x[pin.unknown];
}

std::optional<std::string> NullSpace::check_compatibility(const Defect& defect) const {
  std::optional<std::string> warning;
  for (std::size_t m = 0; m < modes_.size(); ++m) {
    if (defect.load[m] == 0 || modes_[m].anchor != 0) continue;
    const Mode& mode = modes_[m];
    const double volume = mode.cells * grid_.cell_volume();
    const double h = grid_.max_spacing() / std::pow(volume, 1.0 / grid_.dimension());
    const double relative = std::abs(defect.lambda[m]) * mode.cells / defect.load[m];
    if (relative < usual.at(h)) continue;

    const std::string facts = fmt::format(
        "on the piece at {}, which has no reaction and only Neumann conditions, the integrals of f "
        "and g must sum to zero, but their imbalance is {:.4g}",
        grid_.describe(mode.at), -defect.lambda[m] * volume * grid_.depth());
    const bool is_speck = mode.cells < tolerance::least_balanced_piece && piece_count_ > 1;
    if (relative > possible.at(h) && !is_speck) {
      throw InputError("incompatible data: " + facts +
                       ". Correct f or g, or fix the additive constant with c > 0 or a Robin or "
                       "Dirichlet condition");
    }
    warning = facts + "; it was taken out of f. Check the data, or refine the grid";
  }
  return warning;
}

double NullSpace::largest_constant(const Defect& defect) const {
  double largest = 0;
  for (std::size_t m = 0; m < modes_.size(); ++m) {
    if (modes_[m].anchor != 0)
      largest = std::max(largest, std::abs(defect.lambda[m] / modes_[m].anchor));
  }
  return largest;
}

void NullSpace::add_constants(const Defect& defect, Buffer<double>& u, Buffer<double>& low) const {
  if (std::none_of(modes_.begin(), modes_.end(), [](const Mode& mode) { return mode.anchor != 0; }))
    return;
  Buffer<double> constants(std::ssize(u));
  for (const auto& [unknowns, mode] : runs_) {
    if (modes_[mode].anchor != 0)
      std::fill_n(&constants[unknowns.begin], unknowns.size(),
                  -defect.lambda[mode] / modes_[mode].anchor);
  }
  add_exactly(u, low, constants);
  halo_.update(u);
  halo_.update(low);
}

void NullSpace::remove_means(const Quadrature& quadrature, std::span<double> values) const {
  if (modes_.empty()) return;
  std::vector<double> integral(modes_.size());
  for (const auto& [unknowns, mode] : runs_)
    integral[mode] += quadrature.integrate(unknowns, values);
  integral = sum(team_, std::move(integral));
  for (const auto& [unknowns, mode] : runs_) {
    const double mean = modes_[mode].anchor == 0 && modes_[mode].cells > 0
                            ? integral[mode] / modes_[mode].cells
                            : 0;
    for (double& value : part_of(values, unknowns)) value -= mean;
  }
  halo_.update(values);
}

}  // namespace phifd
