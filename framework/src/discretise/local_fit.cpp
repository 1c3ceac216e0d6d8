#include "discretise/local_fit.hpp"

#include <limits>

#include "discretise/tolerances.hpp"
#include "geometry/exact_cells.hpp"

namespace phifd {
namespace {

/// The weight of node j in the derivative at 0 of the polynomial through the nodes first … last.
double difference_weight(int first, int last, int j) {
  double weight = j == 0 ? 0 : 1.0 / j;
  for (int m = first; m <= last; ++m) {
    if (m == 0 || m == j) continue;
    weight = j == 0 ? weight - 1.0 / m : weight * m / (m - j);
  }
  return weight;
}

/// Whether k has a jump between two points, which bisection tells from a slope however steep.
bool k_jumps(const Equation& equation, Point from, Point to) {
  const auto k_at = [&](const Point& at) {
    double k = 0;
    equation.k.evaluate({{&at[0], 1}, {&at[1], 1}, {&at[2], 1}}, {&k, 1});
    return k;
  };
  const auto gap = [](double a, double b) { return std::max(a / b, b / a); };
  std::array k{k_at(from), k_at(to)};
  for (int pass = 0; pass < 12 && gap(k[0], k[1]) > tolerance::jump_in_k; ++pass) {
    const Point middle = 0.5 * (from + to);
    const double between = k_at(middle);
    const bool is_before = gap(k[0], between) > gap(between, k[1]);
    (is_before ? to : from) = middle;
    k[is_before ? 1 : 0] = between;
  }
  return gap(k[0], k[1]) > tolerance::jump_in_k;
}

const MaterialMap* map_on(const Grid& grid, const Equation* equation) {
  const MaterialMap* map = equation != nullptr ? equation->material_map.get() : nullptr;
  return map != nullptr && map->grid().is_centred() == grid.is_centred() ? map : nullptr;
}

}  // namespace

LocalFit::LocalFit(const Domain& domain, const NodeSet& unknowns, int order,
                   const Equation* equation)
    : domain_(domain),
      unknowns_(unknowns),
      order_(std::clamp(order, 2, PolynomialFit::max_degree)),
      equation_(equation),
      map_(map_on(domain.grid(), equation)) {}

/// Whether a neighbouring node is an unknown too, with no wall between them.
bool LocalFit::are_connected(const Node& from, const Node& to) const {
  if (!unknowns_.contains(to)) return false;
  for (int side = 0; side < 6 && map_ != nullptr; ++side) {
    if (neighbour(from, side) == to && materials().separates(from, side)) return false;
  }
  if (equation_ != nullptr && equation_->has_rough_k && domain_.is_inside(from) &&
      domain_.is_inside(to) &&
      k_jumps(*equation_, domain_.grid().position(from), domain_.grid().position(to)))
    return false;
  if (domain_.is_inside(from) || domain_.is_inside(to)) return true;
  if (const ExactCells* exact = domain_.exact_cells()) {
    const Index cell = exact->nodes().find(from);
    for (int side = 0; side < 6 && cell >= 0; ++side) {
      if (neighbour(from, side) == to) return exact->is_open(cell, side);
    }
  }
  // Voxel data puts nodes on the boundary itself, on both sides of its walls and its channels.
  if (domain_.phi(from) != 0 || domain_.phi(to) != 0) return false;
  PointList middle;
  middle.add(0.5 * (domain_.grid().position(from) + domain_.grid().position(to)));
  return domain_.phi_at(middle)[0] <= 0;
}

bool LocalFit::is_in_material_of_centre(const Node& node) const {
  const Point at = domain_.grid().position(node);
  if (map_ != nullptr) {
    const int material = materials().of(node);
    if (material != map_->at(centre_)) return false;
    if (!materials().is_mixed(node)) return true;
    // Nor may a thin layer lie between.
    const std::vector<Stretch> line = map_->trace(centre_, at);
    const auto is_other = [&](const Stretch& s) {
      return s.material != Stretch::dry && s.material != material;
    };
    if (line.size() > 2 && std::any_of(line.begin() + 1, line.end() - 1, is_other) &&
        dot(line[1].normal, line.back().normal) > 0)
      return false;
  }
  if (equation_ == nullptr || !equation_->has_rough_k) return true;
  PointList centre;
  centre.add(centre_);
  // What k does outside the domain is of no account.
  return !domain_.is_inside(node) || domain_.phi_at(centre)[0] >= 0 ||
         !k_jumps(*equation_, centre_, at);
}

Point LocalFit::local(const Point& at) const {
  Point offset = at - centre_;
  for (int axis = 0; axis < 3; ++axis) offset[axis] /= domain_.grid().spacing(axis);
  return offset;
}

std::optional<Node> LocalFit::nearest_unknown() const {
  const Grid& grid = domain_.grid();
  const Point from_origin = -1 * local(grid.position({}));
  const Node closest{std::llround(from_origin[0]), std::llround(from_origin[1]),
                     std::llround(from_origin[2])};
  if (domain_.is_inside(closest) && is_in_material_of_centre(closest)) return closest;

  std::optional<Node> best;
  double least = std::numeric_limits<double>::infinity();
  for (const Node& step : block_steps(grid.dimension())) {
    const Node node = closest + step;
    if (!unknowns_.contains(node)) continue;
    // An inside node has a full set of neighbours to walk to, so it is worth a detour.
    const double distance = norm(local(grid.position(node))) + (domain_.phi(node) <= 0 ? 0 : 2);
    if (distance < least && is_in_material_of_centre(node)) {
      least = distance;
      best = node;
    }
  }
  return best;
}

bool LocalFit::centre_on(const Point& centre) {
  centre_ = centre;
  const std::optional<Node> start = nearest_unknown();
  if (!start) return false;
  const int dimension = domain_.grid().dimension();
  if (!work_) work_.emplace(Workspace{{dimension, order_ + 1}, {dimension, order_}});
  PolynomialFit& fit = work_->fit;
  fit.clear();
  nodes_ = work_->neighbourhood.walk(
      *start, [&](const Node& from, const Node& to) { return are_connected(from, to); });
  for (const Node& node : nodes_) {
    const Point offset = local(domain_.grid().position(node));
    const double spread = 1 + dot(offset, offset);
    fit.add(fit.form(offset, 1), 1 / (spread * spread));
  }
  degree_ = fit.factorise();
  between_.clear();
  if (degree_ == 0 && map_ != nullptr) add_interface_values();
  if (degree_ == 0) flatten();
  return true;
}

/// A layer with one row of nodes has its slope from the flux that enters it.
void LocalFit::add_interface_values() {
  const Grid& grid = domain_.grid();
  for (const Node& node : nodes_) {
    for (int side = 0; side < grid.sides(); ++side) {
      const Node other = neighbour(node, side);
      if (!unknowns_.contains(other) || !materials().separates(node, side)) continue;
      const std::vector<Stretch> line = materials().edge(node, side);
      const Point from = grid.position(node);
      const Point to = grid.position(other);
      const Point offset = local(from + line[0].end * (to - from));
      const double spread = 1 + dot(offset, offset);
      work_->fit.add(work_->fit.form(offset, 1), 1 / (spread * spread));
      between_.push_back({node, other,
                          map_->resistance(from, to, std::span(line).first(1)) /
                              map_->resistance(from, to, line)});
    }
  }
  degree_ = std::min(work_->fit.factorise(), 1);
}

/// In a plate or a rod of one cell, the nodes say nothing across it, but still have a slope along
/// it.
void LocalFit::flatten() {
  for (int axis = 0; axis < domain_.grid().dimension(); ++axis) {
    const auto is_level = [&](const Node& node) { return node[axis] == nodes_[0][axis]; };
    if (!std::all_of(nodes_.begin(), nodes_.end(), is_level)) continue;
    Point across{};
    across[axis] = 1;
    work_->fit.add(work_->fit.form({}, 0, across), 1);  // with zero for its datum
  }
  degree_ = work_->fit.factorise();
}

LocalFit::Form LocalFit::form(const Point& at, double a, const Point& direction) const {
  Point per_cell = direction;
  for (int axis = 0; axis < 3; ++axis) per_cell[axis] /= domain_.grid().spacing(axis);
  return work_->fit.form(local(at), a, per_cell);
}

void LocalFit::add_terms(const Form& form, std::vector<Term>& terms) {
  const std::span<const double> weights = work_->fit.weights(form, degree_);
  for (std::size_t i = 0; i < nodes_.size(); ++i) terms.push_back({nodes_[i], weights[i]});
  for (std::size_t i = 0; i < between_.size(); ++i) {
    const double weight = weights[nodes_.size() + i];
    terms.push_back({between_[i].near, (1 - between_[i].share) * weight});
    terms.push_back({between_[i].far, between_[i].share * weight});
  }
}

void LocalFit::add_derivative(const Node& node, int axis, std::vector<Term>& terms) {
  // Grow the stencil on alternate sides, so that it is as centred as the boundary allows.
  const auto extends = [&](int end, int by) {
    return are_connected(shifted(node, axis, end), shifted(node, axis, end + by));
  };
  int first = 0;
  int last = 0;
  for (int before = -1; last - first < order_ && last - first > before;) {
    before = last - first;
    if (extends(first, -1)) --first;
    if (last - first < order_ && extends(last, 1)) ++last;
  }
  // Where a grid line only grazes the domain, the neighbouring lines have to help.
  const Grid& grid = domain_.grid();
  if (last - first < order_ && domain_.is_inside(node) && centre_on(grid.position(node)) &&
      degree_ > 0) {
    Point direction{};
    direction[axis] = 1;
    return add_terms(form(centre_, 0, direction), terms);
  }
  for (int j = first; j <= last; ++j)
    terms.push_back(
        {shifted(node, axis, j), difference_weight(first, last, j) / grid.spacing(axis)});
}

}  // namespace phifd
