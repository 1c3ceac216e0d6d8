#include "phifd/output.hpp"

#include "base/collective.hpp"
#include "output/formats.hpp"

namespace phifd {
namespace {

namespace fs = std::filesystem;

/// "u.pvti" has the pieces "u_0.vti", "u_1.vti" and so on.
fs::path piece_name(const fs::path& file, int rank) {
  return fs::path(file).replace_filename(fmt::format("{}_{}.vti", file.stem().string(), rank));
}

/// "A.mtx" has "A_rhs.mtx" beside it.
fs::path rhs_name(const fs::path& matrix) {
  return fs::path(matrix).replace_filename(matrix.stem().string() + "_rhs" +
                                           matrix.extension().string());
}

InputError not_across_ranks(const std::string& what) {
  return InputError(
      what +
      " is not supported across ranks; write .pvti, .vtp, .png or .svg, or run in one process");
}

/// Opens what this rank will write for `file`. Across ranks a .vti becomes a .pvti.
void reserve(fs::path& file, const Team& team, PendingFiles& pending) {
  if (team.size() > 1 && extension_of(file) == ".vti") file.replace_extension(".pvti");
  if (is_picture(file)) {
    if (team.rank() == 0) require_gnuplot();
  } else if (extension_of(file) == ".pvti") {
    pending.add(piece_name(file, team.rank()));
  } else if (team.size() > 1 && extension_of(file) != ".vtp") {
    throw not_across_ranks("output.file = " + file.string());
  }
  if (team.rank() == 0) pending.add(file);
}

void write_pieces(const Field& field, const Field& solved, const fs::path& file, Team& team,
                  PendingFiles& pending) {
  const Range own = piece_layers(field.domain.grid(), field.domain.owned());
  std::vector<std::pair<Range, std::string>> pieces;
  for (const Range& layers : gather(team, std::vector{own})) {
    pieces.emplace_back(layers,
                        piece_name(file, static_cast<int>(pieces.size())).filename().string());
  }
  if (own.empty()) {
    pending.drop(piece_name(file, team.rank()));
  } else {
    write_vti(field, solved, pending[piece_name(file, team.rank())]);
  }
  if (team.rank() == 0) write_pvti(field, pieces, pending[file]);
}

/// A solution's field where the files want their values. Its dual is made at most once.
class CentredField {
 public:
  CentredField(const Field& field, Centring centring) : field_(field), centring_(centring) {}

  const Field& get() {
    if (field_.domain.grid().is_centred() == (centring_ == Centring::cells)) return field_;
    if (!dual_) dual_ = field_.dual();
    return *dual_;
  }

 private:
  const Field& field_;
  Centring centring_;
  std::optional<Field> dual_;
};

void write_file(const Solution& solution, CentredField& field, const fs::path& file,
                PendingFiles& pending) {
  const std::string extension = extension_of(file);
  if (is_picture(file)) {
    const Drawing drawing = draw(solution);
    if (solution.team->rank() == 0) pending[file].write(render(drawing, extension));
  } else if (!solution.summary.measures) {
    throw InputError("without a solve there is nothing to write to '" + file.string() + "'");
  } else if (extension == ".pvti") {
    write_pieces(field.get(), solution.field, file, *solution.team, pending);
  } else if (extension == ".vti") {
    write_vti(field.get(), solution.field, pending[file]);
  } else if (extension == ".vtp") {
    write_vtp(solution.field, *solution.team,
              solution.team->rank() == 0 ? &pending[file] : nullptr);
  } else if (extension == ".csv") {
    write_csv(field.get(), pending[file]);
  } else if (extension == ".npy") {
    write_npy(field.get(), pending[file]);
  } else {
    throw InputError("the format of '" + file.string() + "' is not supported");
  }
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
    for (fs::path& file : files_) reserve(file, *team_, *pending_);
    if (!matrix_) return;
    if (team_->size() > 1) throw not_across_ranks("output.matrix");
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

std::vector<fs::path> Output::commit() {
  std::vector<fs::path> written;
  together(*team_, [&] {
    pending_->finish();
    agree(*team_);
    written = pending_->commit();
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
