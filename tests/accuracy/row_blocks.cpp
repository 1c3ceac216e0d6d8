// However the host stores the rows of whole cells, they are those cells' plain balances.
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <phifd/finite_volume.hpp>
#include <phifd/simulation.hpp>
#include <set>

#include "support.hpp"

namespace {

/// Passes a strategy's rows on, and notes whose they are.
class NotingRows : public Rows {
 public:
  explicit NotingRows(Rows& rows) : rows_(rows) {}
  void write(Row& row) override {
    nodes.insert(row.node);
    rows_.write(row);
  }
  void mark(const Node& node, const std::string& name) override { rows_.mark(node, name); }
  void add_flux(Surface surface, double constant, std::span<const Term> terms) override {
    rows_.add_flux(surface, constant, terms);
  }
  void add_known_volume(double volume, double u) override { rows_.add_known_volume(volume, u); }
  void add_flux_form(Surface surface, const Row& form) override {
    rows_.add_flux_form(surface, form);
  }
  void place_eliminated_cell(const Node& node, double volume, const Site& site) override {
    rows_.place_eliminated_cell(node, volume, site);
  }

  std::set<Node> nodes;

 private:
  Rows& rows_;
};

/// A conservative strategy that leaves no row to the host.
class EveryBalance : public BoundaryStrategy {
 public:
  explicit EveryBalance(Named<BoundaryStrategy> inner) : inner_(std::move(inner)) {}
  StrategyTraits traits(const Grid& grid, const Equation& equation) const override {
    StrategyTraits traits = inner_.object->traits(grid, equation);
    traits.records_data = false;
    return traits;
  }
  void assemble(const Domain& domain, const Equation& equation, Range slab,
                Rows& rows) const override {
    NotingRows noted(rows);
    inner_.object->assemble(domain, equation, slab, noted);
    std::vector<ControlVolume> cells;
    domain.inside().for_each(slab, [&](const Node& node, Index /*number*/) {
      if (noted.nodes.contains(node)) return;
      cells.push_back(domain.grid().is_centred() ? cut_control_volume(domain, node)
                                                 : ControlVolume::whole(domain.grid(), node));
    });
    write_balances(domain.grid(), equation, cells, rows);
  }

 private:
  Named<BoundaryStrategy> inner_;
};

/// Takes the forms that it is told to, and keeps the system that it gets.
struct Spy : LinearSolver {
  bool takes_media() const override { return media; }
  bool takes_varying_media() const override { return varying; }
  void set_up(const LinearSystem& system) override {
    seen = system;
    direct.object->set_up(system);
  }
  Index solve(std::span<const double> b, std::span<double> x, const Stopping& stopping) override {
    return direct.object->solve(b, x, stopping);
  }

  bool media = true;
  bool varying = true;
  LinearSystem seen;
  Named<LinearSolver> direct = Registry().create<LinearSolver>("umfpack");
};

const Keys hole{"grid.box=0 1 0 1",
                "grid.n=61",
                "geometry.phi=0.17 - hypot(x - 0.47, y - 0.52)",
                "equation.c=1",
                "equation.f=1 + sin(2*pi*x)",
                "boundary.type=robin",
                "boundary.a=2",
                "solver.tolerance=1e-12"};
const Keys hole_in_3d = hole + Keys{"grid.box=0 1 0 1 0 1", "grid.n=22 21 20",
                                    "geometry.phi=0.17 - hypot(x - 0.47, y - 0.52, z - 0.5)"};
const std::vector<Keys> coefficients{
    {"equation.k=1"},
    {"equation.k=exp(7*sin(2*pi*x))"},
    {"equation.c=1 + 50*y*(1 - y)"},
    {"equation.k=1 + 400*(hypot(x - 0.4, y - 0.45) < 0.33)"},
    {"material.a.phi=hypot(x - 0.5, y - 0.5) - 0.37", "material.a.k=300 + 90*x", "material.a.c=3"},
    {"equation.capacity=1 + x*y", "time.end=0.1", "time.step=0.05"}};

std::vector<Keys> mixtures() {
  std::vector<Keys> all;
  for (const Keys& grid :
       {hole, hole + Keys{"grid.axisymmetric=true"}, hole + Keys{"grid.periodic=x y"},
        hole + Keys{"grid.axisymmetric=true", "grid.periodic=y"}, hole_in_3d}) {
    const Keys by_axis = Keys{"equation.kx=2 + cos(2*pi*y)", "equation.ky=20"} +
                         (grid == hole_in_3d ? Keys{"equation.kz=3"} : Keys{});
    for (const Keys& own : coefficients) all.push_back(grid + own);
    all.push_back(grid + by_axis);
  }
  return all;
}

std::string describe(const Keys& keys) {
  std::string text;
  for (const std::string& own : std::span(keys).subspan(hole.size())) text += own + "; ";
  return text;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(row_blocks)

BOOST_AUTO_TEST_CASE(runs_give_the_matrix_and_the_results_of_plain_balances) {
  for (const char* strategy : {"boundary.strategy=cut-cell", "boundary.strategy=voxel"}) {
    for (const Keys& keys : mixtures()) {
      BOOST_TEST_CONTEXT(strategy << ": " << describe(keys)) {
        Problem problem = problem_of(keys + Keys{strategy});
        const Simulation fast(problem);
        problem.strategy.object = std::make_shared<EveryBalance>(problem.strategy);
        const Simulation plain(problem);
        const SparseRows<Index> rows = fast.matrix().compressed_rows();
        const SparseRows<Index> expected = plain.matrix().compressed_rows();
        BOOST_REQUIRE(rows.column == expected.column);
        double worst = 0;
        for (std::size_t e = 0; e < rows.value.size(); ++e)
          worst = std::max(worst, std::abs(rows.value[e] / expected.value[e] - 1));
        BOOST_CHECK_SMALL(worst, 1e-12);

        const Solution a = fast.solve();
        const Solution b = plain.solve();
        BOOST_CHECK_SMALL(difference(a, b), 1e-8);
        BOOST_CHECK_CLOSE_FRACTION(a.summary.volume, b.summary.volume, 1e-10);
        BOOST_CHECK_CLOSE_FRACTION(a.summary.measures->mean, b.summary.measures->mean, 1e-7);
        BOOST_CHECK_CLOSE_FRACTION(flux(*a.summary.measures, "boundary"),
                                   flux(*b.summary.measures, "boundary"), 1e-7);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(no_coefficient_makes_the_interior_rows_explicit) {
  for (const Keys& keys : mixtures()) {
    BOOST_TEST_CONTEXT(describe(keys)) {
      Problem problem = problem_of(keys);
      const auto spy = std::make_shared<Spy>();
      problem.solver = {"spy", spy};
      solve(problem);
      const LinearSystem& system = spy->seen;
      const bool is_flat = system.unknowns.grid().dimension() == 2;
      BOOST_CHECK_LT(system.band.rows(), system.size() * (is_flat ? 0.4 : 0.8));

      // The tuned product against the compressed rows.
      const SparseRows<Index> rows = system.compressed_rows();
      std::vector<double> x(system.size());
      for (std::size_t i = 0; i < x.size(); ++i) x[i] = std::sin(static_cast<double>(i * i));
      std::vector<double> y(x.size());
      system.multiply(1, x, y);
      double worst = 0;
      for (Index r = 0; r < rows.rows(); ++r) {
        for (Index e = rows.start[r]; e < rows.start[r + 1]; ++e)
          y[r] -= rows.value[e] * x[rows.column[e]];
        worst = std::max(worst, std::abs(y[r]) / system.magnitude);
      }
      BOOST_CHECK_SMALL(worst, 1e-13);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_solver_gets_only_the_forms_that_it_takes) {
  for (const Keys& keys : mixtures()) {
    if (has(describe(keys), "z")) continue;
    const Solution expected = solved(keys);
    for (const bool media : {false, true}) {
      BOOST_TEST_CONTEXT(describe(keys) << media) {
        Problem problem = problem_of(keys);
        const auto spy = std::make_shared<Spy>();
        spy->media = media;
        spy->varying = false;
        problem.solver = {"spy", spy};
        BOOST_CHECK_SMALL(difference(expected, solve(problem)), 1e-8);
        const LinearSystem& system = spy->seen;
        BOOST_CHECK(!system.row_sums && !system.lattice);
        BOOST_CHECK(system.media.empty() || (media && !system.face_factors));
        BOOST_CHECK(!system.face_factors || (media && !problem.grid.is_axisymmetric() &&
                                             system.face_factors->upper[1].size() > 0));
      }
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
