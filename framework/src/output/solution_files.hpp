#pragma once

#include "output/pending_files.hpp"
#include "phifd/solve.hpp"

/// One solution in one file, by its extension. All ranks call these together.
namespace phifd {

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

/// Opens what this rank will write for `file`. Across ranks a .vti becomes a .pvti.
void reserve(std::filesystem::path& file, const Team& team, PendingFiles& pending);

void write_file(const Solution& solution, CentredField& field, const std::filesystem::path& file,
                PendingFiles& pending);

}  // namespace phifd
