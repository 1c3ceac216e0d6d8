#pragma once

#include <filesystem>
#include <memory>
#include <span>
#include <vector>

#include "phifd/solve.hpp"

namespace phifd {

class PendingFiles;
class Frames;

enum class Command { solve, check, compare };

/// The files of `output.file`. Throws InputError for a format that `command` does not write, except
/// that a list in the problem file which is plainly meant for another command is left to that one.
std::vector<std::filesystem::path> output_files(const Settings& settings, Command command);

/// The files of one job, replaced all together or not at all. Each is written unseen, and takes its
/// name only in `commit`, so a failure or a signal leaves earlier results as they were.
class Output {
 public:
  /// Throws InputError at once for a path that is unwritable or is one of the job's inputs.
  /// Under mpirun, all ranks make this and the calls below together.
  Output(const Job& job, std::vector<std::filesystem::path> files);
  Output(const Output&) = delete;
  Output& operator=(const Output&) = delete;
  ~Output();

  /// For Observer::assembled: writes `output.matrix`, if the job has one.
  void write_system(const LinearSystem& system, std::span<const double> rhs);
  /// Writes `output.file`. For the result of `check`, pictures show the classified nodes.
  void write(const Solution& solution);
  /// For Observer::frame. A `.pvd` series and the history's table are in place when it returns.
  /// Only the observer may call it across ranks.
  void write_frame(const Solution& solution);
  /// After a failure or a signal, draws the frames so far, and returns the files that hold them.
  /// Other files stay as they were. Each rank calls it by itself.
  std::vector<std::filesystem::path> keep_frames();
  /// Puts this rank's files in place and returns their names.
  std::vector<std::filesystem::path> commit();

 private:
  std::vector<std::filesystem::path> files_;
  std::optional<std::filesystem::path> matrix_;
  Centring centring_;
  std::shared_ptr<Team> team_;
  std::unique_ptr<PendingFiles> pending_;
  std::unique_ptr<Frames> frames_;
};

/// Values at all nodes of `grid`, in its order.
struct GridArray {
  Grid grid;
  int components;
  bool is_bytes;  ///< otherwise they are doubles
  Buffer<char> bytes;
};

/// One of the arrays of a .vti file, such as "u" or "gradient". Nothing if the solution has none of
/// that name.
std::optional<GridArray> grid_array(const Solution& solution, std::string_view name,
                                    Centring centring = Centring::nodes);

/// Writes one file, in the format that its extension names.
void write(const Solution& solution, const std::filesystem::path& file);
void write(const Solution& solution, const std::filesystem::path& file, Centring centring);

}  // namespace phifd
