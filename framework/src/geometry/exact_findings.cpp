// Exact cells keep a thin plate's volume and its conduction along itself. They go wrong only where
// one cell holds both banks of a thin wall, or a stiff condition is taken across a thin plate.
#include "geometry/diagnose.hpp"
#include "geometry/exact_cells.hpp"
#include "geometry/tolerances.hpp"

namespace phifd {
namespace {

class FaceInspector {
 public:
  FaceInspector(const Domain& domain, const Equation& equation)
      : domain_(domain),
        grid_(domain.grid()),
        cells_(*domain.exact_cells()),
        equation_(equation),
        may_be_stiff_(equation.immersed_has(ConditionType::dirichlet) ||
                      equation.immersed_has(ConditionType::robin)) {}

  void inspect(const Node& node, Index cell) {
    if (!cells_.is_cut(cell)) return;
    const Point& first = cells_.normal(cells_.triangles(cell)[0]);
    const double turn = widest_turn(first, cell);
    note(Finding::Kind::corner, grid_.position(node), turn);
    if (turn > 1) compare(node, node);
    for (int side = 1; side < 6 && may_be_stiff_; side += 2) {
      if (!cells_.is_open(cell, side)) continue;
      const Node other = neighbour(node, side);
      const Index beside = cells_.nodes().find(other);
      if (beside >= 0 && std::max(turn, widest_turn(first, beside)) > 1) compare(node, other);
    }
  }

  std::vector<Suspect> found;  ///< the worst of each kind

 private:
  /// 1 − the least cosine between a direction and the normals in a cell.
  double widest_turn(const Point& direction, Index cell) const {
    double turn = 0;
    for (const int triangle : cells_.triangles(cell))
      turn = std::max(turn, 1 - dot(direction, cells_.normal(triangle)));
    return turn;
  }

  /// Some of a cell's facets, spread over all.
  std::vector<Site> sites_in(const Node& node) const {
    constexpr std::size_t most = 48;
    std::vector<Facet> facets;
    cut_control_volume(domain_, node, &facets);
    std::vector<Site> sites;
    for (std::size_t i = 0; i < facets.size(); i += 1 + facets.size() / most)
      sites.push_back({facets[i].centre(3), facets[i].normal, immersed_surface, facets[i].face});
    return sites;
  }

  bool any_is_stiff(std::vector<Site> sites) const {
    equation_.assign_patches(grid_, sites);
    const std::vector<Condition> conditions = equation_.conditions_at(grid_, sites);
    return std::any_of(conditions.begin(), conditions.end(),
                       [&](const Condition& c) { return c.a * grid_.max_spacing() > c.b; });
  }

  void compare(const Node& node, const Node& other) {
    const std::vector<Site> beside = sites_in(other);
    std::vector<Site> on_plates;
    for (const Site& a : other == node ? beside : sites_in(node)) {
      const Point across{a.normal[0] * grid_.spacing(0), a.normal[1] * grid_.spacing(1),
                         a.normal[2] * grid_.spacing(2)};
      for (const Site& b : beside) {
        if (dot(a.normal, b.normal) > tolerance::opposed_cosine) continue;
        const double ahead = dot(b.at - a.at, a.normal) / norm(across);
        const double behind = dot(a.at - b.at, b.normal) / norm(across);
        if (other == node && ahead >= 0 && behind >= 0)
          note(Finding::Kind::thin_wall, 0.5 * (a.at + b.at), -ahead);
        if (may_be_stiff_ && ahead < 0 && behind < 0 && -ahead < tolerance::resolved_thickness)
          on_plates.insert(on_plates.end(), {a, b});
      }
    }
    if (!on_plates.empty() && any_is_stiff(on_plates))
      note(Finding::Kind::thin_gap, on_plates[0].at, 0);
  }

  void note(Finding::Kind kind, const Point& at, double severity) {
    const auto known = std::find_if(found.begin(), found.end(),
                                    [&](const Suspect& s) { return s.finding.kind == kind; });
    if (known == found.end()) return found.push_back({{kind, at}, severity});
    if (severity > known->severity) *known = {{kind, at}, severity};
  }

  const Domain& domain_;
  const Grid& grid_;
  const ExactCells& cells_;
  const Equation& equation_;
  bool may_be_stiff_;
};

}  // namespace

std::vector<Suspect> find_in_exact_cells(const Domain& domain, const Equation& equation,
                                         Range slab) {
  FaceInspector inspector(domain, equation);
  domain.exact_cells()->nodes().for_each(
      slab, [&](const Node& node, Index cell) { inspector.inspect(node, cell); });
  return inspector.found;
}

}  // namespace phifd
