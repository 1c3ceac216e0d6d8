// A report card's marks, as text, JSON and HTML.
#include <fmt/format.h>

#include <algorithm>

#include "compare/report.hpp"
#include "compare/suite.hpp"
#include "output/escape.hpp"
#include "output/pending_files.hpp"
#include "phifd/report_card.hpp"
#include "phifd/text.hpp"
#include "summary/json.hpp"

namespace phifd {
namespace {

using Value = std::optional<double>;

/// One number that sums up a strategy's series in one trial.
struct Mark {
  const char* key;
  const char* heading;
  const char* format;
  std::string_view trial;
  Value (*of)(const Series& series, const Summary& last);
};

Value fitted_order(const Series& series, const Summary& /*last*/) {
  return series.order[0];
}
Value error_spread(const Series& series, const Summary& /*last*/) {
  return series.spread[0];
}
Value condition_spread(const Series& series, const Summary& /*last*/) {
  return series.spread[condition_quantity];
}
Value last_error(const Series& /*series*/, const Summary& last) {
  return last.measures->error->l2;
}
Value iterations(const Series& /*series*/, const Summary& last) {
  return static_cast<double>(last.measures->iterations);
}
Value seconds(const Series& /*series*/, const Summary& last) {
  return last.seconds.total;
}
Value imbalance(const Series& /*series*/, const Summary& last) {
  return std::abs(last.measures->imbalance) / last.measures->gross_flux;
}

const std::array<Mark, 13> marks{{
    {"order_2d", "order 2D", "{:.2f}", "smooth-2d", fitted_order},
    {"order_3d", "3D", "{:.2f}", "smooth-3d", fitted_order},
    {"order_corners", "corners", "{:.2f}", "corners", fitted_order},
    {"l2", "L2 error", "{:.1e}", "smooth-2d", last_error},
    {"l2_by_cut", "by cut", "{:.3g}", "smallest-cut", error_spread},
    {"l2_by_scale", "by scale", "{:.3g}", "scale-of-phi", error_spread},
    {"condition_by_cut", "cond. by cut", "{:.3g}", "smallest-cut", condition_spread},
    {"condition_by_scale", "by scale", "{:.3g}", "scale-of-phi", condition_spread},
    {"imbalance", "imbalance", "{:.0e}", "flux-balance", imbalance},
    {"iterations_2d", "iterations 2D", "{:.0f}", "smooth-2d", iterations},
    {"iterations_3d", "3D", "{:.0f}", "smooth-3d", iterations},
    {"seconds_2d", "seconds 2D", "{:.3f}", "smooth-2d", seconds},
    {"seconds_3d", "3D", "{:.3f}", "smooth-3d", seconds},
}};

constexpr const char* legend =
    R"(Orders are fitted to the L2 errors. The error, the iterations and the seconds are those of the
finest grid. "By cut" and "by scale" are max/min as a node nears the boundary, and as phi is
multiplied by a constant; 1 is best. The imbalance is that of the fluxes, over all that flows.
)";

/// Nothing if any run has failed, since the rest would flatter it.
Value value_of(const Mark& mark, const ReportCard::Part& part, std::size_t strategy) {
  const Series& series = std::ranges::find(part.trials, mark.trial, &ReportCard::Trial::name)
                             ->comparison.series[strategy];
  if (std::ranges::any_of(series.runs, [](const ComparedRun& run) { return !run.summary; }))
    return std::nullopt;
  return mark.of(series, *series.runs.back().summary);
}

std::vector<std::string> strategies_of(const ReportCard::Part& part) {
  std::vector<std::string> names;
  for (const Series& series : part.trials[0].comparison.series)
    names.push_back(series.runs[0].values[1]);
  return names;
}

Table marks_table(const ReportCard::Part& part) {
  Table table{"boundary.type = " + to_string(part.condition), {"strategy"}, {}, {}, {}};
  for (const Mark& mark : marks) table.headings.emplace_back(mark.heading);
  for (const std::string& name : strategies_of(part)) {
    Table::Row row{{name}};
    for (const Mark& mark : marks) {
      const Value value = value_of(mark, part, table.runs.size());
      row.cells.push_back(value ? fmt::format(fmt::runtime(mark.format), *value) : "failed");
    }
    table.runs.push_back(row);
  }
  return table;
}

/// The first in each trial, of the card's own strategy.
std::vector<std::string> failures_of(const ReportCard& card) {
  std::vector<std::string> failures;
  for (const ReportCard::Part& part : card.parts) {
    for (const auto& [name, comparison] : part.trials) {
      const std::vector<ComparedRun>& runs = comparison.series[0].runs;
      const auto run =
          std::ranges::find_if(runs, [](const ComparedRun& own) { return !own.summary; });
      if (run == runs.end()) continue;
      failures.push_back(fmt::format("{}, {}, {} = {}: {}", name, to_string(part.condition),
                                     comparison.variations[0].setting.key, run->values[0],
                                     run->failure));
    }
  }
  return failures;
}

std::string verdict(const ReportCard& card) {
  std::string text = card.breaches.empty() ? "The contract holds: the rows are the same however "
                                             "the slabs are cut, and stay within the halo.\n"
                                           : "";
  for (const std::string& breach : card.breaches)
    text += "The contract is broken in " + breach + "\n";
  for (const std::string& failure : failures_of(card)) text += "It failed in " + failure + "\n";
  return text;
}

std::string details_html(const ReportCard::Part& part) {
  std::string figures;
  std::string tables;
  for (std::size_t i = 0; i < suite.size(); ++i) {
    const Comparison& comparison = part.trials[i].comparison;
    for (Figure figure : figures_of(comparison)) {
      if (figure.name != suite[i].figure && (i > 0 || figure.name != "time")) continue;
      figure.caption = figure.name == "time" ? figure.caption : suite[i].title;
      figures += figure_html(figure);
    }
    tables += fmt::format("<details><summary>{}: all runs</summary>\n", suite[i].title);
    for (const Series& series : comparison.series)
      tables += table_html(tabulate(comparison, series));
    tables += "</details>\n";
  }
  return fmt::format("<h2>boundary.type = {}</h2>\n<div class=\"figures\">\n{}</div>\n{}",
                     to_string(part.condition), figures, tables);
}

void reserve_card(const std::filesystem::path& file, PendingFiles& pending) {
  if (extension_of(file) != ".html")
    throw InputError("a report card is an .html file, and '" + file.string() + "' is not");
  require_gnuplot();
  pending.add(file);
}

}  // namespace

std::string to_text(const ReportCard& card) {
  std::string text;
  for (const ReportCard::Part& part : card.parts) text += aligned(marks_table(part)) + "\n";
  return text + legend + "\n" + verdict(card);
}

std::string to_json(const ReportCard& card) {
  Json json{{"format", json_format},
            {"strategy", card.strategy},
            {"breaches", card.breaches},
            {"failures", failures_of(card)}};
  for (const ReportCard::Part& part : card.parts) {
    const std::vector<std::string> names = strategies_of(part);
    for (std::size_t i = 0; i < names.size(); ++i) {
      Json& own = json["marks"][to_string(part.condition)][names[i]] = Json::object();
      for (const Mark& mark : marks) {
        if (const Value value = value_of(mark, part, i)) own[mark.key] = *value;
      }
    }
  }
  return dump(json);
}

void check_card_writable(const std::filesystem::path& file) {
  PendingFiles pending({});
  reserve_card(file, pending);
}

void write(const ReportCard& card, const std::filesystem::path& file) {
  PendingFiles pending({});
  reserve_card(file, pending);
  std::string html = opening_html("Report card of " + card.strategy, "A fixed suite");
  for (const std::string& line : split(verdict(card), "\n"))
    html += "<p>" + escape_xml(line) + "</p>\n";
  for (const ReportCard::Part& part : card.parts) html += table_html(marks_table(part));
  html += "<p class=\"muted\">" + escape_xml(legend) + "</p>\n";
  for (const ReportCard::Part& part : card.parts) html += details_html(part);
  pending[file].write(html + "</body>\n</html>\n");
  pending.commit();
}

}  // namespace phifd
