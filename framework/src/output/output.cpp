#include "phifd/output.hpp"

#include "base/collective.hpp"
#include "output/formats.hpp"
#include "output/frames.hpp"
#include "output/solution_files.hpp"

namespace phifd {
namespace {

namespace fs = std::filesystem;

/// "A.mtx" has "A_rhs.mtx" beside it.
fs::path rhs_name(const fs::path& matrix) {
  return fs::path(matrix).replace_filename(matrix.stem().string() + "_rhs" +
                                           matrix.extension().string());
}

}  // namespace

Output::Output(const Job& job, std::vector<fs::path> files)
    : files_(std::move(files)),
      matrix_(job.matrix),
      centring_(job.centring),
      team_(job.problem.solver.object ? job.problem.solver.object->team()
                                      : std::make_shared<Team>()),
      pending_(std::make_unique<PendingFiles>(job.inputs)) {
  together(*team_, [&] {
    frames_ = std::make_unique<Frames>(job, files_, *team_);
    std::erase_if(files_, is_series);
    for (fs::path& file : files_) reserve(file, *team_, *pending_);
    frames_->check_writable(*pending_);
    if (!matrix_) return;
    if (team_->size() > 1)
      throw InputError("output.matrix is not supported across ranks; run in one process");
    pending_->add(*matrix_);
    pending_->add(rhs_name(*matrix_));
  });
}

Output::~Output() = default;

void Output::write_system(const LinearSystem& system, std::span<const double> rhs) {
  if (!matrix_) return;
  write_matrix_market(system, (*pending_)[*matrix_]);
  write_matrix_market(rhs, (*pending_)[rhs_name(*matrix_)]);
}

void Output::write(const Solution& solution) {
  together(*team_, [&] {
    CentredField field(solution.field, centring_);
    for (const fs::path& file : files_) write_file(solution, field, file, *pending_);
  });
}

void Output::write_frame(const Solution& solution) {
  frames_->add(solution);
}

std::vector<fs::path> Output::keep_frames() {
  return frames_->finish();
}

std::vector<fs::path> Output::commit() {
  std::vector<fs::path> written;
  together(*team_, [&] {
    pending_->finish();
    agree(*team_);
    written = pending_->commit();
    for (const fs::path& file : keep_frames()) written.push_back(file);
  });
  return written;
}

void write(const Solution& solution, const fs::path& file) {
  write(solution, file, Centring::nodes);
}

void write(const Solution& solution, const fs::path& file, Centring centring) {
  PendingFiles pending({});
  together(*solution.team, [&] {
    fs::path name = file;
    reserve(name, *solution.team, pending);
    CentredField field(solution.field, centring);
    write_file(solution, field, name, pending);
    pending.commit();
  });
}

}  // namespace phifd
