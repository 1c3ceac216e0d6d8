#pragma once

#include "phifd/compare.hpp"

namespace phifd {

/// One strategy beside the bundled ones, on a fixed suite of problems; see docs/comparing.md.
struct ReportCard {
  /// One problem of the suite. The first series is that of the strategy.
  struct Trial {
    std::string name;
    Comparison comparison;
  };
  /// All trials under one kind of condition.
  struct Part {
    ConditionType condition;
    std::vector<Trial> trials{};
  };

  std::string strategy;
  std::vector<Part> parts{};            ///< for each kind that it takes
  std::vector<std::string> breaches{};  ///< of BoundaryStrategy's contract
};

/// `strategy` is a name or a path, and `keys` are its own options, as "boundary.tau". Throws
/// InputError if it cannot be used at all. A run that fails is part of the result.
ReportCard report_card(
    const std::string& strategy, const std::vector<Setting>& keys, Registry& registry,
    const std::function<void(const std::string&)>& progress = [](const std::string&) {});

/// One JSON object, in the format of `report-card --json`.
std::string to_json(const ReportCard& card);
/// A table for each kind of condition.
std::string to_text(const ReportCard& card);

/// Throws InputError unless `file` is an .html file that can be written.
void check_card_writable(const std::filesystem::path& file);
void write(const ReportCard& card, const std::filesystem::path& file);

}  // namespace phifd
