#pragma once

#include "phifd/problem.hpp"

namespace phifd {

/// The [time] section, with `output.times`.
TimeStudy read_time(const Options& time, const Options& output, const Scope& scope);

/// Those of `output.history`. Throws InputError for a format that no history has.
std::vector<std::filesystem::path> history_files(const Setting& setting);

}  // namespace phifd
