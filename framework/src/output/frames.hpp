#pragma once

#include "output/animation.hpp"
#include "phifd/problem.hpp"

namespace phifd {

/// Whether the file holds u at all output times.
bool is_series(const std::filesystem::path& file);

/// The files of a problem in time that grow with each output time.
class Frames {
 public:
  /// Takes the series among `files`, and the job's history.
  Frames(const Job& job, const std::vector<std::filesystem::path>& files, const Team& team);

  /// Throws InputError unless its files could be written beside `others`.
  void check_writable(PendingFiles& others) const;

  /// All ranks call it together.
  void add(const Solution& solution);
  /// Draws the pictures, and returns the names of all files that hold frames.
  std::vector<std::filesystem::path> finish();

 private:
  void add_to_series(const Solution& solution, const std::filesystem::path& index,
                     PendingFiles& pending) const;

  std::vector<std::filesystem::path> files_;
  std::vector<std::filesystem::path> inputs_;
  Centring centring_;
  bool is_first_rank_;
  std::optional<Summary> summary_;  // with the history so far, on the first rank
  std::string table_;
  std::optional<Animation> animation_;
};

}  // namespace phifd
