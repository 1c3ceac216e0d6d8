#include <iostream>
#include <phifd/phifd.hpp>

int main() try {
  phifd::Problem problem;
  problem.grid = phifd::Grid({2, {-1, -1}, {1, 1}}, 200);
  problem.geometry = {"disc", phifd::make_level_set([](phifd::Point p) { return norm(p) - 0.8; })};
  problem.equation.f = 4;
  problem.equation.boundary.type = phifd::ConditionType::dirichlet;
  problem.exact = [](phifd::Point p) { return 0.64 - dot(p, p); };

  const phifd::Solution solution = phifd::solve(problem);
  std::cout << to_text(solution.summary);
  phifd::write(solution, "disc.vti");
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
