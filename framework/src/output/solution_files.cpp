#include "output/solution_files.hpp"

#include "base/collective.hpp"
#include "output/formats.hpp"
#include "output/picture.hpp"

namespace phifd {
namespace {

namespace fs = std::filesystem;

/// "u.pvti" has the pieces "u_0.vti", "u_1.vti" and so on.
fs::path piece_name(const fs::path& file, int rank) {
  return fs::path(file).replace_filename(fmt::format("{}_{}.vti", file.stem().string(), rank));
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

}  // namespace

void reserve(fs::path& file, const Team& team, PendingFiles& pending) {
  if (team.size() > 1 && extension_of(file) == ".vti") file.replace_extension(".pvti");
  if (is_picture(file)) {
    if (team.rank() == 0) require_gnuplot();
  } else if (extension_of(file) == ".pvti") {
    pending.add(piece_name(file, team.rank()));
  }
  if (team.rank() == 0) pending.add(file);
}

void write_file(const Solution& solution, CentredField& field, const fs::path& file,
                PendingFiles& pending) {
  const std::string extension = extension_of(file);
  Team& team = *solution.team;
  PendingFile* const shared = team.rank() == 0 ? &pending[file] : nullptr;
  if (is_picture(file)) {
    const Drawing drawing = draw(solution);
    if (shared != nullptr) shared->write(render(drawing, extension));
  } else if (!solution.summary.measures) {
    throw InputError("without a solve there is nothing to write to '" + file.string() + "'");
  } else if (extension == ".pvti") {
    write_pieces(field.get(), solution.field, file, team, pending);
  } else if (extension == ".vti") {
    write_vti(field.get(), solution.field, pending[file]);
  } else if (extension == ".vtp") {
    write_vtp(solution.field, team, shared);
  } else if (extension == ".csv") {
    write_csv(field.get(), team, shared);
  } else if (extension == ".npy") {
    write_npy(field.get(), team, shared);
  } else {
    throw InputError("the format of '" + file.string() + "' is not supported");
  }
}

}  // namespace phifd
