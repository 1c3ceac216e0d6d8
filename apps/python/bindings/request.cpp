#include "request.hpp"

#include <phifd/transport.hpp>

namespace phifd::python {
namespace {

Solution copy_of(const Solution& solution) {
  const Field& field = solution.field;
  Solution copy{solution.summary,
                {field.domain, field.unknowns, Buffer<double>(std::ssize(field.u)), field.order,
                 field.equation},
                solution.marks,
                solution.team};
  std::copy(field.u.begin(), field.u.end(), copy.field.u.begin());
  return copy;
}

}  // namespace

Result Request::run(Command command, const Held& on_frame) {
  const std::vector<std::filesystem::path> files = output_files(settings, command);
  Job job = configure(settings, registry);
  job.problem.estimate = job.estimate_advised;
  Output output(job, files);
  std::optional<Simulation> simulation;
  Observer observer = interruptible();
  observer.built = [&](const Simulation& built) { simulation = built; };
  if (job.matrix)
    observer.assembled = [&](const LinearSystem& system, std::span<const double> rhs) {
      output.write_system(system, rhs);
    };
  observer.frame = [&](const Solution& frame) {
    output.write_frame(frame);
    if (on_frame) with_python([&] { (*on_frame)(Result{copy_of(frame), {}, job.centring}); });
  };
  try {
    Solution solution =
        command == Command::solve ? solve(job.problem, observer) : check(job.problem, observer);
    output.write(solution);
    output.commit();
    return {std::move(solution), std::move(simulation), job.centring};
  } catch (...) {
    output.keep_frames();
    throw;
  }
}

std::string Request::transport() {
  const Job job = configure_transport(settings, registry);
  return to_json(phifd::transport(job.problem, job.transport, interruptible()));
}

Comparison Request::compare(const std::vector<Variation>& variations) {
  const std::vector<std::filesystem::path> files = output_files(settings, Command::compare);
  Comparer comparer(settings, variations.empty() ? variations_in(settings) : variations, registry);
  check_writable(comparer.comparison(), files);
  const Observer observer = interruptible();
  for (Index run = 0; run < comparer.comparison().planned_runs; ++run)
    comparer.record(comparer.run_next(observer.progress));
  write(comparer.comparison(), files);
  return comparer.comparison();
}

Prepared Request::prepare() {
  Job job = configure(settings, registry);
  return {Simulation(job.problem, interruptible()), std::move(job.scope), job.centring};
}

Result solve_for(const Prepared& prepared, const std::optional<Datum>& f,
                 const std::map<std::string, Datum>& g, const std::optional<Datum>& exact,
                 const std::vector<double>& guess, bool estimate) {
  const auto function_of = [&](const Datum& datum, bool is_on_boundary) -> Function {
    Scope scope = prepared.scope;
    scope.normal = is_on_boundary;
    scope.time = true;
    const std::string* text = std::get_if<std::string>(&datum);
    return text != nullptr ? Formula::parse(*text, scope) : std::get<Formula>(datum);
  };
  Simulation::Data data;
  if (f) data.f = function_of(*f, false);
  if (exact) data.exact = function_of(*exact, false);
  for (const auto& [surface, datum] : g) data.g[surface] = function_of(datum, true);
  const Simulation& simulation = prepared.simulation;
  return {estimate ? solve_with_estimate(simulation, data, interruptible())
                   : simulation.solve(data, guess, interruptible()),
          simulation, prepared.centring};
}

}  // namespace phifd::python
