#include "output/frames.hpp"

#include <algorithm>
#include <utility>

#include "base/collective.hpp"
#include "output/escape.hpp"
#include "output/history.hpp"
#include "output/solution_files.hpp"

namespace phifd {
namespace {

namespace fs = std::filesystem;

/// "u.pvd" has the frames "u_0000.vti", "u_0001.vti" and so on.
fs::path frame_name(const fs::path& index, std::size_t number, const Team& team) {
  return fs::path(index).replace_filename(
      fmt::format("{}_{:04}.{}", index.stem().string(), number, team.size() > 1 ? "pvti" : "vti"));
}

bool is_animation(const fs::path& file) {
  return extension_of(file) == ".gif";
}

}  // namespace

bool is_series(const fs::path& file) {
  return extension_of(file) == ".pvd" || is_animation(file);
}

Frames::Frames(const Job& job, const std::vector<fs::path>& files, const Team& team)
    : files_(job.history),
      inputs_(job.inputs),
      centring_(job.centring),
      is_first_rank_(team.rank() == 0) {
  for (const fs::path& file : files) {
    if (!is_series(file)) continue;
    if (!job.problem.time)
      throw InputError(
          fmt::format("output.file: '{}' is a series in time, and the problem is steady. Give "
                      "time.end, or write .vti or .png",
                      file.string()));
    files_.push_back(file);
  }
}

void Frames::check_writable(PendingFiles& others) const {
  if (!is_first_rank_) return;
  for (const fs::path& file : files_) {
    if (is_picture(file) || is_animation(file)) require_gnuplot();
    others.add(file);
  }
  for (const fs::path& file : files_) others.drop(file);
}

void Frames::add_to_series(const Solution& solution, const fs::path& index,
                           PendingFiles& pending) const {
  const std::vector<Evolution::Instant>& history = solution.summary.time->history;
  fs::path frame = frame_name(index, history.size() - 1, *solution.team);
  reserve(frame, *solution.team, pending);
  CentredField field(solution.field, centring_);
  write_file(solution, field, frame, pending);
  if (!is_first_rank_) return;
  pending.add(index);
  PendingFile& file = pending[index];
  file.write(
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n");
  for (std::size_t i = 0; i < history.size(); ++i) {
    file.print("<DataSet timestep=\"{}\" part=\"0\" file=\"{}\"/>\n", history[i].t,
               escape_xml(frame_name(index, i, *solution.team).filename().string()));
  }
  file.write("</Collection>\n</VTKFile>\n");
}

void Frames::add(const Solution& solution) {
  if (files_.empty()) return;
  const Summary& summary = solution.summary;
  if (summary.time.value().history.size() == 1) {  // a run to an accuracy starts again on each grid
    summary_.reset();
    table_.clear();
    animation_.reset();
  }
  PendingFiles pending(inputs_);
  table_ += newest_csv_lines(summary);
  for (const fs::path& file : files_) {
    if (extension_of(file) == ".pvd") add_to_series(solution, file, pending);
    if (extension_of(file) != ".csv" || !is_first_rank_) continue;
    pending.add(file);
    pending[file].write(table_);
  }
  const std::optional<Sketch> frame =
      std::ranges::any_of(files_, is_animation) ? std::optional(sketch(solution)) : std::nullopt;
  pending.finish();
  agree(*solution.team);
  pending.commit();
  if (!is_first_rank_) return;
  if (frame)
    (animation_ ? *animation_ : animation_.emplace())
        .add(*frame, {summary.measures->min, summary.measures->max});
  if (summary_) {
    summary_->time->history.push_back(summary.time->history.back());
  } else {
    summary_ = summary;
  }
}

std::vector<fs::path> Frames::finish() {
  const std::optional<Summary> summary = std::exchange(summary_, {});
  if (!summary) return {};
  PendingFiles pending(inputs_);
  for (const fs::path& file : files_) {
    if (!is_picture(file) && !(is_animation(file) && animation_)) continue;
    pending.add(file);
    pending[file].write(is_picture(file) ? render(draw_history(*summary), extension_of(file))
                                         : animation_->render());
  }
  pending.commit();
  return files_;
}

}  // namespace phifd
