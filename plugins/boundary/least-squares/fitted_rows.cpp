#include "fitted_rows.hpp"

#include <algorithm>
#include <deque>

#include "side_fit.hpp"
#include "two_point_row.hpp"

namespace phifd {
namespace {

/// Large weights mean that the data barely determines a degree.
constexpr double largest_gain = 50;

/// Builds the row of one node at a time.
///
/// With ℓ about a cell, n towards the other side and R the contact resistance, each side of an
/// interface obeys the Robin condition
///
///     u + (R + ℓ/k')·k ∂u/∂n = u' + ℓ ∂u'/∂n
///
/// and the two together are both jump conditions. The other side's u' comes from a fit to its own
/// data alone. So a good conductor takes a flux and a poor one a value, and neither side's error is
/// magnified by the contrast.
class RowFitter {
 public:
  RowFitter(const FitData& data, const InteriorScheme& scheme, int degree, bool has_interfaces)
      : grid_(data.nodes().grid()),
        data_(data),
        scheme_(scheme),
        degree_(degree),
        frame_(grid_, degree, has_interfaces ? furthest_step : steps_for(degree)),
        own_(data, frame_, degree) {}

  struct Fitted {
    Row& row;
    int lowest_degree;  ///< among its fits
    bool is_starved;    ///< whether its own side has too few data for a quadratic
  };

  Fitted fit(const Node& node) {
    frame_.restart(node);
    links_.clear();
    others_in_use_ = 0;
    for (const SideFit::Member& near : own_.collect(node)) {
      for (const FitData::Contact& contact : data_.contacts(near.number)) add_contact(contact);
    }
    const Form missing = start_row(node);
    const double row_size = coefficients(node).k * scheme_.diffusion[0].weight;
    const auto [degree, weights] =
        own_.expand(missing, largest_gain * row_size, own_.highest_degree_for_rows());
    const int lowest = std::min(degree, expand_other_sides(weights));
    frame_.finish();
    return {frame_.row, lowest, own_.highest_degree_for_rows() < 2};
  }

 private:
  /// The datum of one interface condition, as a form on another side's polynomial.
  struct Link {
    std::size_t side;
    Form datum;
    double size;
  };

  const FitData::Coefficients& coefficients(const Node& node) const {
    return data_.coefficients(data_.nodes().find(node));
  }

  /// The walk comes to the nearest contacts first, so those start the other sides' fits.
  void add_contact(const FitData::Contact& contact) {
    constexpr Index nearest_steps = 2;  // beyond them a side has no part in the stencil
    std::size_t side = 0;
    while (side < others_in_use_ && !others_[side].reached(contact.beyond)) ++side;
    if (side == others_in_use_) {
      const Node step = contact.beyond - frame_.centre();
      if (std::abs(step[0]) + std::abs(step[1]) + std::abs(step[2]) > nearest_steps) return;
      if (others_.size() == others_in_use_++) others_.emplace_back(data_, frame_, degree_);
      others_[side].collect(contact.beyond);
    }
    const double h = 1 / norm(frame_.per_cell(contact.normal));
    const double length = (contact.resistance + h / contact.k[1]) * contact.k[0];
    const double scale = 1 / (1 + length / h);
    own_.add(frame_.form(contact.at[0], scale, scale * length * contact.normal),
             RowFrame::weight_at(frame_.local(contact.at[0])));
    // Across a layer the two points lie beside each other too.
    const Point apart = contact.at[0] - contact.at[1];
    const Point opposite = contact.at[0] - dot(apart, contact.normal) * contact.normal;
    links_.push_back({side, frame_.form(opposite, scale, scale * h * contact.normal), scale});
  }

  /// Returns the lowest degree among them.
  int expand_other_sides(std::span<const double> weights) {
    int lowest = degree_;
    for (std::size_t side = 0; side < others_in_use_; ++side) {
      Form target{};
      double size = 0;
      for (std::size_t i = 0; i < links_.size(); ++i) {
        if (links_[i].side != side) continue;
        target.add(weights[i], links_[i].datum);
        size += std::abs(weights[i]) * links_[i].size;
      }
      lowest = std::min(lowest, others_[side].expand(target, largest_gain * size, degree_).first);
    }
    return lowest;
  }

  /// Enters the stencil's known terms, and returns the sum of those that the polynomial supplies.
  Form start_row(const Node& node) {
    const FitData::Coefficients& own = coefficients(node);
    const double k = own.k;
    Row& row = frame_.row;
    Form missing{};
    const auto add = [&](const Node& other, double weight) {
      if (own_.reached(other)) {
        frame_.add(other, weight);
      } else {
        missing.add(weight, frame_.forms(other).value);
      }
    };
    for (const StencilEntry& entry : scheme_.diffusion) add(node + entry.step, k * entry.weight);
    for (int side = 0; side < grid_.sides() && degree_ == 2; ++side) {
      const int axis = side_axis(side);
      if (own.drift[axis] != 0)
        add(neighbour(node, side), -side_sign(side) * own.drift[axis] / (2 * grid_.spacing(axis)));
    }
    if (node[0] == 0 && grid_.is_axis(0)) missing.add(-k, frame_.radial_curvature(node));
    // The mass averages k·Δu, which the equation gives wherever there is a node.
    for (const StencilEntry& entry : scheme_.mass) {
      const Node other = node + entry.step;
      if (!own_.reached(other)) {
        missing.add(entry.weight * k, frame_.forms(other).laplacian);
        continue;
      }
      const FitData::Coefficients& there = coefficients(other);
      const double weight = entry.weight * (k / there.k);
      frame_.add(other, weight * there.c);
      row.add_data(there.f, weight);
      *row.sum += weight * there.c;
      row.source += weight;
      if (degree_ > 2 && there.drift != Point{})
        missing.add(-weight, frame_.form(grid_.position(other), 0, there.drift));
    }
    return missing;
  }

  const Grid& grid_;
  const FitData& data_;
  const InteriorScheme& scheme_;
  int degree_;
  RowFrame frame_;
  SideFit own_;
  std::deque<SideFit> others_;
  std::size_t others_in_use_ = 0;
  std::vector<Link> links_;
};

/// The inside nodes whose stencil meets an interface.
NodeSet beside_interfaces(const MaterialMap& map, const std::vector<Node>& steps, Range slab) {
  const Grid& grid = map.grid();
  NodeSet unlike = map.domain().inside().slice(slab);
  for (const NodeSet& own : map.nodes_by_material(slab.grown(1)))
    unlike = unlike - own.eroded(steps, slab);
  // A layer that holds no node leaves no trace in the nodes' materials.
  NodeSet parted(grid, slab.grown(1));
  map.mixed().for_each(parted.layers(), [&](const Node& node, Index /*number*/) {
    for (int side = 0; side < grid.sides(); ++side) {
      if (grid.on_face(node, side) || map.of(neighbour(node, side)) != map.of(node) ||
          !map.separates(node, side))
        continue;
      return parted.append(grid.line(node), {node[0], node[0] + 1});
    }
  });
  return unlike | (parted.dilated(axis_steps(grid.dimension()), slab) & map.domain().inside());
}

}  // namespace

void write_fitted_rows(const Domain& domain, const Equation& equation, const InteriorScheme& scheme,
                       int degree, Range slab, Rows& rows) {
  const Grid& grid = domain.grid();
  const NodeSet& inside = domain.inside();
  const MaterialMap* map = equation.material_map.get();
  const std::vector<Node> steps = steps_of(scheme.diffusion);
  NodeSet irregular = inside.slice(slab) - inside.eroded(steps, slab);
  if (map != nullptr) irregular = irregular | beside_interfaces(*map, steps, slab);
  irregular = irregular & one_period(grid, slab);
  if (irregular.size() == 0) return;

  NodeSet around = irregular;
  for (int step = 1; step <= steps_for(degree) + (map != nullptr ? 2 : 0); ++step)
    around = around.dilated(axis_steps(grid.dimension()),
                            slab.grown(std::min<Index>(step, furthest_step)));
  const FitData data(domain, equation, around & inside, rows);
  RowFitter fitter(data, scheme, degree, map != nullptr);
  irregular.for_each(slab, [&](const Node& node, Index /*number*/) {
    if (equation.is_dirichlet(grid, node)) return;
    const auto [row, lowest, is_starved] = fitter.fit(node);
    if (lowest < degree) rows.mark(node, lowered_mark);
    // Among materials, the contrast would magnify the error of a lowered fit.
    if (is_starved || (map != nullptr && lowest < degree))
      row = two_point_row(domain, equation, node, rows);
    // As the balances around it are.
    if (grid.is_axisymmetric())
      row.scale(grid.weight(std::max(grid.position(node)[0], grid.spacing(0) / 8)));
    rows.write(row);
  });
}

}  // namespace phifd
