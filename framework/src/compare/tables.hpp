#pragma once

#include "phifd/compare.hpp"

namespace phifd {

/// A series, formatted for a reader, whether on a terminal or in the report.
struct Table {
  struct Row {
    std::vector<std::string> cells;
    std::string failure{};  ///< in place of all cells but the first
  };
  std::string title;
  std::vector<std::string> headings;
  std::vector<Row> runs;
  std::vector<Row> statistics;
  std::string note;
};

Table tabulate(const Comparison& comparison, const Series& series);

std::string aligned(const Table& table);

/// A value of a variation, with a long number cut to six digits.
std::string shorten(const std::string& value);

}  // namespace phifd
