// The one declaration of each command. Dispatch, help and "did you mean" come from it.
#include "commands.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <phifd/text.hpp>

#include "keys.hpp"

namespace phifd::app {
namespace {

struct Declaration {
  std::string name;
  const char* operands;
  const char* summary;
  const char* details;
  std::vector<std::string> keys;  // those that its help shows: sections, or single keys
  int (*run)(const Arguments&, Console&);
};

template <Command command>
int run_as(const Arguments& arguments, Console& console) {
  return run_problem(command, arguments, console);
}

const std::vector<Declaration> commands{
    {"solve",
     "[FILE] [--section.key=value ...]",
     "solve one problem",
     R"(Prints a summary: extremes, fluxes and probes, each with its estimated error. Writes the files of
output.file: .png, .svg, .vti, .pvti, .vtp, .npy or .csv, and in time .pvd or .gif.

  phifd solve --grid.box="-1 1 -1 1" --geometry.phi="x^2 + y^2 - 0.64" \
              --equation.f=1 --boundary.type=dirichlet --output.file=disc.png)",
     {"grid.box", "grid.n", "grid.accuracy", "equation.k", "equation.c", "equation.f",
      "boundary.type", "boundary.g", "boundary.a", "output.file", "output.probes"},
     run_as<Command::solve>},
    {"check",
     "[FILE] [--section.key=value ...]",
     "examine the shape and set-up, without solving",
     R"(Reports the volume, the pieces, the faces of a part, and what the grid does not resolve. A .png
or .svg in output.file shows the nodes and the patches.

  phifd check part.stl --grid.n=80 --output.file=part.png)",
     {"grid", "output.file"},
     run_as<Command::check>},
    {"compare",
     "[FILE] --vary key=VALUES ...",
     "solve for each value, and tabulate",
     R"(VALUES is a list such as 20,40,80, or first:last:count. The first --vary is the horizontal axis,
and each combination of the others is a series. output.file takes .html, .png, .svg, .csv, .json.

  phifd compare bean.ini --vary grid.n=40,80,160 --vary boundary.strategy=cut-cell,least-squares)",
     {"output.file", "output.plot", "output.condition"},
     run_compare},
    {"transport",
     "FILE [--section.key=value ...]",
     "porosity, conductivity and tortuosity by axis",
     R"(Puts a unit drop across the sample along each axis in turn, and insulates the other faces.
`phifd plugins image` shows how to choose the conducting phase of a scan.

  phifd transport scan.tif --geometry.label=0)",
     {"transport"},
     run_transport},
    {"report-card",
     "STRATEGY",
     "test a strategy beside the bundled ones",
     R"(Runs a fixed suite, and writes report-card.html unless --output.file names another. STRATEGY is a
name or a library's path, and --boundary.KEY=value sets its options.

  phifd report-card penalized --boundary.variant=2)",
     {},
     run_report_card},
    {"keys",
     "[SECTION]",
     "list the keys of a problem file, with defaults",
     "Any key is an option too: n = 80 in [grid] is --grid.n=80.\n\n  phifd keys boundary",
     {},
     run_keys},
    {"plugins",
     "[NAME]",
     "list the plugins, or one's options",
     "Shows what is found, and where.\n\n  phifd plugins mesh",
     {},
     run_plugins}};

constexpr const char* common_help = R"(
FILE is a problem file, or directly a scan, a folder of slices or a mesh.

Options:
  --section.key=value   sets or overrides a key; an empty value unsets it. See `phifd keys`
  --json                print one JSON object instead of text
  --plugin-path DIR     also look for plugins there (repeatable; see also PHIFD_PLUGIN_PATH)
  --threads N           default: OMP_NUM_THREADS, or the cores that the process may use
  --quiet               show no progress
  --help, --version

Exit status: 0 solved, 2 bad input or unusable plugin, 3 numerical failure, 1 anything else.
The manual is in docs/, or in share/doc/phifd of an installation; start with tutorial.md.
)";

std::string general_help() {
  std::string text =
      "phifd solves -div(k grad u) + c u = f on the shape phi < 0, without a mesh.\n\nUsage:\n";
  for (const Declaration& command : commands) {
    text +=
        fmt::format("  phifd {:<42} {}\n", command.name + " " + command.operands, command.summary);
  }
  return text + "\n`phifd COMMAND --help` tells more, with an example.\n" + common_help;
}

std::string help_on(const Declaration& command) {
  std::string keys;
  for (const KeySection& section : declared_sections()) {
    for (const Option& key : section.keys) {
      for (const std::string& shown : command.keys) {
        if (shown == section.name || shown == section.name + "." + key.name)
          keys += describe_key(section.name, key);
      }
    }
  }
  return fmt::format("Usage: phifd {} {}\n       {}\n\n{}\n{}{}{}", command.name, command.operands,
                     command.summary, command.details, keys.empty() ? "" : "\nIts main keys:\n",
                     keys, keys.empty() ? "" : common_help);
}

}  // namespace

int run_command(const Arguments& arguments, Console& console) {
  const auto command = std::ranges::find(commands, arguments.command, &Declaration::name);
  if (arguments.help) {
    console.result(command != commands.end() ? help_on(*command) : general_help());
    return 0;
  }
  if (command != commands.end()) return command->run(arguments, console);

  std::vector<std::string> names;
  for (const Declaration& each : commands) names.push_back(each.name);
  throw InputError(fmt::format(
      "{} The commands are {}; see phifd --help",
      arguments.command.empty()
          ? "a command is missing."
          : "unknown command '" + arguments.command + "'." + did_you_mean(arguments.command, names),
      fmt::join(names, ", ")));
}

}  // namespace phifd::app
