#include "compare/tables.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "compare/statistics.hpp"
#include "phifd/text.hpp"

namespace phifd {
namespace {

struct Column {
  std::string heading;
  std::function<std::string(const ComparedRun&, const Summary&)> cell;
  std::array<std::string, 3> statistics{};  // fitted order, spread, slope
};

std::string number(const char* format, const std::optional<double>& value) {
  return value ? fmt::format(fmt::runtime(format), *value) : "";
}

Measures measures_of(const Summary& summary) {
  return summary.measures.value_or(Measures{});
}

/// The probes, and without an exact solution the fluxes, that the series' first run has.
void add_asked_for(const Measures& first, std::vector<Column>& columns) {
  for (std::size_t p = 0; p < first.probes.size(); ++p) {
    columns.push_back({fmt::format("probe {}", p + 1), [p](auto& /*run*/, auto& summary) {
                         const std::vector<Probe> probes = measures_of(summary).probes;
                         return p < probes.size() ? fmt::format("{:.7g}", probes[p].u) : "";
                       }});
  }
  for (const auto& [name, flux] : first.flux) {
    if (flux == 0 || first.error || first.transport) continue;
    columns.push_back({"flux " + name, [name = name](auto& /*run*/, auto& summary) {
                         for (const auto& own : measures_of(summary).flux) {
                           if (own.first == name) return fmt::format("{:.7g}", own.second);
                         }
                         return std::string();
                       }});
  }
}

std::vector<Column> columns_of(const Comparison& comparison, const Series& series) {
  std::vector<Column> columns{
      {"unknowns", [](auto& /*run*/, auto& summary) { return std::to_string(summary.unknowns); }}};
  constexpr std::array headings{"L2", "H1", "Linf", "condition"};
  const bool refines = refinement_of(comparison) != Refinement::none;
  for (int q = 0; q < std::ssize(headings); ++q) {
    const bool is_error = q != condition_quantity;
    columns.push_back(
        {headings[q] + std::string(is_error ? (series.estimated ? " estimate" : " error") : ""),
         [q](auto& run, auto& /*summary*/) { return number("{:.3e}", run.quantities[q]); },
         {"", number("{:.3g}", series.spread[q]),
          refines ? "" : number("{:+.2f}", series.slope[q])}});
    columns.push_back({"order",
                       [q](auto& run, auto& /*summary*/) { return number("{:.2f}", run.order[q]); },
                       {number("{:.2f}", series.order[q])}});
  }
  columns.push_back({"mean u", [](auto& /*run*/, auto& summary) {
                       return measures_of(summary).error
                                  ? ""
                                  : fmt::format("{:.7g}", measures_of(summary).mean);
                     }});
  const auto first = std::find_if(series.runs.begin(), series.runs.end(),
                                  [](const ComparedRun& run) { return run.summary.has_value(); });
  if (first != series.runs.end()) add_asked_for(measures_of(*first->summary), columns);
  columns.push_back({"effective k", [](auto& /*run*/, auto& summary) {
                       const auto transport = measures_of(summary).transport;
                       return transport ? fmt::format("{:.7g}", transport->effective_conductivity)
                                        : "";
                     }});
  columns.push_back({"smallest cut", [](auto& /*run*/, auto& summary) {
                       return number("{:.2e}", summary.smallest_cut);
                     }});
  columns.push_back({"steps", [](auto& /*run*/, auto& summary) {
                       return summary.time ? std::to_string(summary.time->steps) : "";
                     }});
  columns.push_back({"iterations", [](auto& /*run*/, auto& summary) {
                       return std::to_string(measures_of(summary).iterations);
                     }});
  columns.push_back({"seconds", [](auto& /*run*/, auto& summary) {
                       return fmt::format("{:.4f}", summary.seconds.total);
                     }});

  std::erase_if(columns, [&](const Column& column) {
    return std::all_of(series.runs.begin(), series.runs.end(), [&](const ComparedRun& run) {
      return !run.summary || column.cell(run, *run.summary).empty();
    });
  });
  return columns;
}

}  // namespace

std::string aligned(const Table& table) {
  std::vector<Table::Row> rows{{table.headings}};
  rows.insert(rows.end(), table.runs.begin(), table.runs.end());
  rows.insert(rows.end(), table.statistics.begin(), table.statistics.end());
  std::vector<std::size_t> width(table.headings.size());
  for (const Table::Row& row : rows) {
    for (std::size_t c = 0; c < row.cells.size(); ++c)
      width[c] = std::max(width[c], row.cells[c].size());
  }
  std::string text = table.title.empty() ? "" : table.title + "\n";
  for (const Table::Row& row : rows) {
    std::string line = fmt::format("{:<{}}", row.cells[0], width[0]);
    for (std::size_t c = 1; c < row.cells.size(); ++c)
      line += fmt::format("  {:>{}}", row.cells[c], width[c]);
    if (!row.failure.empty()) line += "  failed: " + row.failure.substr(0, row.failure.find('\n'));
    text.append(trim(line)).append("\n");
  }
  return table.note.empty() ? text : text + table.note + "\n";
}

std::string shorten(const std::string& value) {
  const std::optional<double> number = as_number(value);
  return number && value.size() > 8 ? fmt::format("{:.6g}", *number) : value;
}

Table tabulate(const Comparison& comparison, const Series& series) {
  const std::vector<Column> columns = columns_of(comparison, series);
  Table table{
      comparison.label(series.runs[0], 1), {comparison.variations[0].setting.key}, {}, {}, {}};
  for (const Column& column : columns) table.headings.push_back(column.heading);
  for (const ComparedRun& run : series.runs) {
    Table::Row& row = table.runs.emplace_back(Table::Row{{shorten(run.values[0])}, run.failure});
    if (!run.summary) continue;
    for (const Column& column : columns) row.cells.push_back(column.cell(run, *run.summary));
    if (table.note.empty() && !run.summary->strategy_reason.empty()) {
      table.note =
          fmt::format("auto took {}: {}.", run.summary->strategy, run.summary->strategy_reason);
    }
  }
  constexpr std::array names{"fitted order", "spread", "slope by cut"};
  for (std::size_t s = 0; s < names.size(); ++s) {
    Table::Row row{{names[s]}};
    for (const Column& column : columns) row.cells.push_back(column.statistics[s]);
    if (std::any_of(row.cells.begin() + 1, row.cells.end(),
                    [](const std::string& cell) { return !cell.empty(); })) {
      table.statistics.push_back(row);
    }
  }
  return table;
}

std::string to_text(const Comparison& comparison) {
  std::vector<std::string> tables;
  tables.reserve(comparison.series.size());
  for (const Series& series : comparison.series)
    tables.push_back(aligned(tabulate(comparison, series)));
  return fmt::format("{}", fmt::join(tables, "\n"));
}

}  // namespace phifd
