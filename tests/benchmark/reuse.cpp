// Prints, as JSON, the seconds of a first run and of a solve on the same set-up, and how far that
// solution is from a fresh one. Takes a problem file, a number of cells, and maybe an exact
// solution for the second solve.
#include <chrono>
#include <iostream>
#include <phifd/simulation.hpp>

using namespace phifd;

namespace {

double now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 3 && argc != 4) throw InputError("usage: reuse_benchmark FILE CELLS [EXACT]");
  Registry registry;
  Settings settings = Settings::read(argv[1]);
  settings.set("grid.n", argv[2]);
  const Problem first = configure(settings, registry).problem;
  if (argc == 4) settings.set("equation.exact", argv[3]);
  const Problem second = configure(settings, registry).problem;

  const double start = now();
  const Simulation simulation(first);
  simulation.solve();
  const double between = now();
  const Solution reused =
      argc == 3
          ? simulation.solve()
          : simulation.solve(
                {second.equation.f, {{"boundary", second.equation.boundary.g}}, second.exact});
  const double end = now();

  const Solution fresh = solve(second);
  double apart = 0;
  for (Index i = 0; i < fresh.field.unknowns.size(); ++i)
    apart = std::max(apart, std::abs(fresh.field.u[i] - reused.field.u[i]));
  std::cout << "{\"first\": " << between - start << ", \"second\": " << end - between
            << ", \"iterating\": " << reused.summary.seconds.solve << ", \"difference\": " << apart
            << "}\n";
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
