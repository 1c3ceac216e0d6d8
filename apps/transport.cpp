#include <phifd/transport.hpp>

#include "commands.hpp"

namespace phifd::app {

int run_transport(const Arguments& arguments, Console& console) {
  if (!arguments.variations.empty()) throw InputError("--vary belongs to `phifd compare`");
  const Settings settings = arguments.settings();
  for (const char* key : {"output.file", "output.matrix"}) {
    if (const Setting* setting = settings.find(key);
        setting != nullptr && setting->origin == Setting{}.origin)
      throw InputError(std::string(key) +
                       ": `phifd transport` writes no files; `phifd solve` does");
  }
  Registry registry(arguments.plugin_path);
  console.progress("reading the problem");
  const Job job = configure_transport(settings, registry);
  join_ranks(job.problem, settings, console);

  const TransportReport report = transport(
      job.problem, job.transport, {[&](const std::string& stage) { console.progress(stage); }},
      [&](const AxisReport& axis) { console.note(to_text(axis)); });
  console.warnings(report.warnings);
  console.result(console.wants_json() ? to_json(report) : to_text(report));
  return 0;
}

}  // namespace phifd::app
