#include "console.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <cstdio>
#include <cstring>
#include <nlohmann/json.hpp>
#include <phifd/summary.hpp>
#include <phifd/team.hpp>
#include <utility>

namespace phifd::app {
namespace {

void to_standard_error(const std::string& text) {
  std::fputs(text.c_str(), stderr);
}

}  // namespace

Console::Console(bool json, bool quiet)
    : json_(json),
      quiet_(quiet),
      speaks_(launch_environment().rank == 0 || launch_environment().may_be_independent) {
  if (!json) return;
  // Whatever a plugin's libraries print, in C or Fortran, now or at exit, goes to standard error.
  const int own = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
  if (std::FILE* file = fdopen(own, "w")) {
    results_ = file;
    dup2(STDERR_FILENO, STDOUT_FILENO);
  }
}

void Console::clear_progress() {
  if (std::exchange(showing_progress_, false)) to_standard_error("\r\033[K");
}

void Console::result(const std::string& text) {
  if (!speaks_) return;
  clear_progress();
  if (std::fputs(text.c_str(), results_) < 0 || std::fflush(results_) != 0) {
    throw std::runtime_error(std::string("cannot write the result: ") + std::strerror(errno));
  }
}

void Console::progress(const std::string& text) {
  const double seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  if (!speaks_ || quiet_ || isatty(STDERR_FILENO) == 0) return;
  to_standard_error(fmt::format("\r\033[K{:5.1f} s  {:.70}", seconds, text));
  showing_progress_ = true;
}

void Console::note(const std::string& text) {
  clear_progress();
  if (speaks_ && !quiet_) to_standard_error(text + "\n");
}

void Console::warnings(const std::vector<std::string>& texts) {
  clear_progress();
  for (const std::string& text : texts) {
    if (speaks_) to_standard_error("warning: " + text + "\n");
  }
}

void Console::written(const std::vector<std::filesystem::path>& files) {
  if (json_) return;
  for (const std::filesystem::path& file : files)
    result(fmt::format("{:<10} {}\n", "wrote", file.string()));
}

void Console::failure(const Failure& failure) {
  if (!speaks_) return;
  clear_progress();
  to_standard_error("error: " + failure.message + "\n");
  if (!json_) return;
  const nlohmann::ordered_json json{{"format", json_format}, {"failure", failure.message}};
  const std::string text = json.dump(2, ' ', false, nlohmann::json::error_handler_t::replace);
  std::fputs((text + "\n").c_str(), results_);
  std::fflush(results_);
}

}  // namespace phifd::app
