// What a program that links the library may count on.
#include <unistd.h>

#include <csignal>
#include <future>

#include "support.hpp"

namespace {

/// A disc that, like a scan or a mesh, depends on the grid that it was last prepared for.
class GridDependentDisc : public LevelSet {
 public:
  void prepare(const Grid& grid, Range /*layers*/) override { radius_ = 0.5 + grid.spacing(0); }
  void evaluate(const Points& at, std::span<double> phi) const override {
    for (std::size_t i = 0; i < at.size(); ++i) phi[i] = norm(at[i]) - radius_;
  }

 private:
  double radius_ = 0;
};

}  // namespace

BOOST_AUTO_TEST_SUITE(hosting)

BOOST_AUTO_TEST_CASE(a_later_solve_does_not_change_an_earlier_domain) {
  Problem problem = problem_of(bean);
  problem.geometry = {"disc", std::make_shared<GridDependentDisc>()};
  const Solution first = solve(problem);
  PointList origin;
  origin.add({});
  for (const auto& shape : {problem.geometry.object, invert(problem.geometry.object)}) {
    problem.geometry.object = shape;
    problem.grid = Grid(problem.grid.box(), 10);
    const Solution second = solve(problem);
    BOOST_CHECK_CLOSE_FRACTION(first.field.domain.phi_at(origin)[0], -0.55, 1e-14);
    BOOST_CHECK_CLOSE_FRACTION(std::abs(second.field.domain.phi_at(origin)[0]), 0.7, 1e-14);
  }
}

BOOST_AUTO_TEST_CASE(writing_leaves_signal_handlers_as_they_were) {
  struct sigaction own {};
  own.sa_sigaction = [](int /*number*/, siginfo_t* /*info*/, void* /*context*/) {};
  own.sa_flags = SA_SIGINFO | SA_NODEFER;
  sigaddset(&own.sa_mask, SIGUSR1);
  struct sigaction original {};
  struct sigaction before {};
  sigaction(SIGTERM, &own, &original);
  sigaction(SIGTERM, nullptr, &before);

  const Solution solution = solved(bean);
  const auto write_often = [&](const std::string& name) {
    const auto file = std::filesystem::temp_directory_path() / (std::to_string(getpid()) + name);
    for (int i = 0; i < 20; ++i) write(solution, file);
    std::filesystem::remove(file);
  };
  auto other = std::async(std::launch::async, write_often, "a.npy");
  write_often("b.npy");
  other.get();

  struct sigaction after {};
  sigaction(SIGTERM, &original, &after);
  BOOST_CHECK(after.sa_sigaction == own.sa_sigaction);
  BOOST_CHECK_EQUAL(after.sa_flags, before.sa_flags);
  BOOST_CHECK_EQUAL(sigismember(&after.sa_mask, SIGUSR1), 1);
}

BOOST_AUTO_TEST_SUITE_END()
