#pragma once

#include "output/gnuplot.hpp"
#include "output/pending_files.hpp"
#include "phifd/solve.hpp"

/// The file formats; docs/results.md specifies each.
namespace phifd {

/// The layers of a rank's VTK piece: its own, and the next so that no cell is left out.
/// Empty if that holds no cell.
Range piece_layers(const Grid& grid, Range owned);

/// As MaterialMap numbers it, at a point where the field has a value. 0 without materials.
int material_at(const Field& field, const Point& at);

/// `solved` is `field` itself, or the one whose dual it is.
void write_vti(const Field& field, const Field& solved, PendingFile& file);
/// `pieces` are the layers and file names of all ranks.
void write_pvti(const Field& field, const std::vector<std::pair<Range, std::string>>& pieces,
                PendingFile& file);

/// All ranks call these together, and the first has the file.
void write_vtp(const Field& field, Team& team, PendingFile* file);
void write_csv(const Field& field, Team& team, PendingFile* file);
void write_npy(const Field& field, Team& team, PendingFile* file);

void write_matrix_market(const LinearSystem& system, PendingFile& file);
void write_matrix_market(std::span<const double> vector, PendingFile& file);

/// φ along a line. On a centred grid it is the level set's own, not the staircase's.
std::vector<double> phi_on_line(const Domain& domain, Index line);

/// u along a line, with NaN where there is no unknown.
void values_on_line(const Field& field, Index line, std::span<double> values);

}  // namespace phifd
