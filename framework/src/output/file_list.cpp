#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "input/file_names.hpp"
#include "output/gnuplot.hpp"
#include "phifd/output.hpp"
#include "phifd/text.hpp"

namespace phifd {
namespace {

namespace fs = std::filesystem;

std::vector<std::string> extensions_of(Command command) {
  if (command == Command::check) return {".png", ".svg"};
  if (command == Command::compare) return {".csv", ".json", ".png", ".svg", ".html"};
  return {".vti", ".pvti", ".vtp", ".csv", ".npy", ".png", ".svg", ".pvd", ".gif"};
}

bool writes(Command command, const fs::path& file) {
  const std::vector<std::string> known = extensions_of(command);
  return std::find(known.begin(), known.end(), extension_of(file)) != known.end();
}

}  // namespace

std::vector<fs::path> output_files(const Settings& settings, Command command) {
  const Setting* setting = settings.find("output.file");
  if (setting == nullptr) return {};
  std::vector<fs::path> files = split_names(*setting);
  const auto suits = [&](Command which) {
    return std::all_of(files.begin(), files.end(),
                       [&](const fs::path& file) { return writes(which, file); });
  };
  if (setting->origin != Setting{}.origin) {
    const bool has_variations =
        std::any_of(settings.all().begin(), settings.all().end(),
                    [](const Setting& s) { return lower_case(s.key).starts_with("vary."); });
    if (command != Command::compare && has_variations && suits(Command::compare)) return {};
    if (command != Command::solve && !suits(command) && suits(Command::solve)) return {};
  }
  for (const fs::path& file : files) {
    if (writes(command, file)) continue;
    throw InputError(fmt::format(
        "{}: output.file: the format of '{}' is not supported here; the extensions are {}",
        setting->origin, file.string(), fmt::join(extensions_of(command), ", ")));
  }
  return files;
}

}  // namespace phifd
