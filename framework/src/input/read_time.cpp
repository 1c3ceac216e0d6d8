#include "input/read_time.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "input/file_names.hpp"
#include "phifd/text.hpp"

namespace phifd {
namespace {

std::vector<double> expand_times(const std::string& item, const Scope& scope) {
  if (item.find(':') == std::string::npos) return parse_numbers(item, scope);
  std::vector<double> parts;
  for (const std::string& part : split(item, ":")) {
    for (const double number : parse_numbers(part, scope)) parts.push_back(number);
  }
  if (parts.size() != 3 || parts[2] < 2 || parts[2] > TimeStudy::max_times ||
      parts[2] != std::round(parts[2])) {
    throw InputError(
        fmt::format("a range is written first:last:count, with a count from 2 to {}, as in 0:10:21",
                    TimeStudy::max_times));
  }
  std::vector<double> times;
  for (int i = 0; i < static_cast<int>(parts[2]); ++i) {
    // Rounded, so that a tenth of 3 reads 0.3.
    const double t = parts[0] + (parts[1] - parts[0]) * i / (parts[2] - 1);
    times.push_back(as_number(fmt::format("{:.15g}", t)).value_or(t));
  }
  return times;
}

std::vector<double> read_times(const std::string& text, double end, const Scope& scope) {
  std::vector<double> times;
  const bool has_ranges = text.find(':') != std::string::npos;
  for (const std::string& item : has_ranges ? split(text, " \t,") : std::vector{text}) {
    for (const double t : expand_times(item, scope)) {
      if (t < 0 || t > end * (1 + 1e-12))
        throw InputError(
            fmt::format("{:g} lies outside the run, which goes from 0 to time.end = {:g}", t, end));
      times.push_back(t > end * (1 - 1e-12) ? end : t);
    }
    if (times.size() > TimeStudy::max_times)
      throw InputError(fmt::format("there can be at most {} times", TimeStudy::max_times));
  }
  std::sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return times;
}

}  // namespace

TimeStudy read_time(const Options& time, const Options& output, const Scope& scope) {
  const auto positive = [&](const char* name) {
    const double value = time.number(name);
    if (value <= 0) throw time.error(name, fmt::format("it must be positive, not {:g}", value));
    return value;
  };
  TimeStudy study{.end = positive("end"), .tolerance = time.number("tolerance")};
  if (time.has("initial")) study.initial.emplace(Function(time.formula("initial")));
  if (time.has("step")) study.step = positive("step");
  try {
    if (output.has("times")) study.times = read_times(output.text("times"), study.end, scope);
  } catch (const InputError& error) {
    throw output.error("times", error.what());
  }
  return study;
}

std::vector<std::filesystem::path> history_files(const Setting& setting) {
  std::vector<std::filesystem::path> files = split_names(setting);
  for (const std::filesystem::path& file : files) {
    const std::string extension = lower_case(file.extension().string());
    if (extension == ".csv" || extension == ".png" || extension == ".svg") continue;
    throw InputError(
        fmt::format("{}: output.history: the format of '{}' is not supported here; the extensions "
                    "are .csv, .png and .svg. Series go in output.file",
                    setting.origin, file.string()));
  }
  return files;
}

}  // namespace phifd
