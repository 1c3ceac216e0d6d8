#pragma once

#include <chrono>
#include <cstdio>
#include <filesystem>
#include <phifd/error.hpp>
#include <string>
#include <vector>

namespace phifd::app {

/// Results go to standard output; progress, warnings and errors to standard error. Of ranks that
/// share a problem, only the first speaks.
class Console {
 public:
  Console(bool json, bool quiet);

  bool wants_json() const { return json_; }
  bool speaks() const { return speaks_; }
  void fall_silent() { speaks_ = false; }

  /// Throws if the text cannot be written, as on a full disk.
  void result(const std::string& text);
  /// A line that overwrites itself, on a terminal only.
  void progress(const std::string& text);
  /// A line of progress that stays.
  void note(const std::string& text);
  void warnings(const std::vector<std::string>& texts);
  void written(const std::vector<std::filesystem::path>& files);
  void failure(const Failure& failure);

 private:
  void clear_progress();

  std::FILE* results_ = stdout;
  bool json_;
  bool quiet_;
  bool speaks_;
  bool showing_progress_ = false;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace phifd::app
