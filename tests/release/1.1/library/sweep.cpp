#include <cmath>
#include <iostream>
#include <phifd/simulation.hpp>

int main() try {
  phifd::Problem problem;
  problem.grid = phifd::Grid({2, {-1, -1}, {1, 1}}, 400);
  problem.geometry = {"disc", phifd::make_level_set([](phifd::Point p) { return norm(p) - 0.8; })};
  problem.equation.boundary.type = phifd::ConditionType::dirichlet;
  const phifd::Simulation simulation(problem);  // cuts and assembles, once

  std::cout.precision(9);
  phifd::Buffer<double> last;
  for (const double x : {0.0, 0.1, 0.2}) {
    const auto heater = [x](phifd::Point p) {
      return std::exp(-100 * (std::pow(p[0] - x, 2) + std::pow(p[1], 2)));
    };
    phifd::Solution solution = simulation.solve({.f = heater, .g = {{"boundary", 20}}}, last);
    std::cout << "heater at " << x << ": mean " << solution.summary.measures->mean << '\n';
    last = std::move(solution.field.u);  // the next guess
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
