#include "compare/report.hpp"

#include <fmt/format.h>

#include "output/escape.hpp"
#include "phifd/parallel.hpp"
#include "phifd/version.hpp"

namespace phifd {
namespace {

constexpr const char* style = R"(
body { font: 15px/1.5 system-ui, sans-serif; color: #1a1a1a; max-width: 1160px; margin: 2em auto; padding: 0 1em }
h1 { font-size: 1.6em; margin-bottom: 0 } h2 { border-bottom: 1px solid #ddd; margin-top: 1.8em }
h3 { font-size: 1em; margin-bottom: .3em } .muted { color: #666 }
.figures { display: flex; flex-wrap: wrap; gap: 1em } figure { margin: 0 } figure svg { max-width: 100%; height: auto }
figcaption { font-weight: 600; text-align: center } .scroll { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .15em .7em; text-align: right } th:first-child, td:first-child, .text td, .text th { text-align: left }
thead { border-bottom: 1px solid #444 } tfoot { border-top: 1px solid #444; font-weight: 600 }
tbody tr:nth-child(even) { background: #f5f6f8 } td.failed { color: #b00020; text-align: left; white-space: pre-wrap }
code { overflow-wrap: anywhere }
)";

std::string rows_html(const std::vector<Table::Row>& rows, const char* tag, std::size_t columns) {
  std::string html;
  for (const Table::Row& row : rows) {
    html += "<tr>";
    for (const std::string& cell : row.cells)
      html += fmt::format("<{0}>{1}</{0}>", tag, escape_xml(cell));
    if (!row.failure.empty()) {
      html += fmt::format(R"(<td class="failed" colspan="{}">failed: {}</td>)", columns - 1,
                          escape_xml(row.failure));
    }
    html += "</tr>\n";
  }
  return html;
}

std::string configuration_html(const Comparison& comparison) {
  Settings varied;
  for (const Variation& variation : comparison.variations) varied.set(variation.setting);
  std::string html =
      "<table "
      "class=\"text\">\n<thead><tr><th>key</th><th>value</th><th>from</th></tr></thead>\n<tbody>\n";
  const auto add = [&](const Setting& setting, const char* remark) {
    html += fmt::format(
        "<tr><td>{}</td><td><code>{}</code></td><td class=\"muted\">{}{}</td></tr>\n",
        escape_xml(setting.key), escape_xml(setting.value), remark, escape_xml(setting.origin));
  };
  for (const Setting& setting : varied.all()) add(setting, "varied; ");
  for (const Setting& setting : comparison.settings.all()) {
    if (varied.find(setting.key) == nullptr && !setting.key.starts_with("vary.")) add(setting, "");
  }
  for (const Setting& setting : comparison.defaults) add(setting, "");
  return html + "</tbody></table>\n";
}

}  // namespace

std::string table_html(const Table& table) {
  const std::size_t columns = table.headings.size();
  return fmt::format(
      "<h3>{}</h3>\n<div "
      "class=\"scroll\"><table>\n<thead>{}</thead>\n<tbody>{}</tbody>\n<tfoot>{}</tfoot>\n"
      "</table></div>\n<p class=\"muted\">{}</p>\n",
      escape_xml(table.title), rows_html({{table.headings}}, "th", columns),
      rows_html(table.runs, "td", columns), rows_html(table.statistics, "td", columns),
      escape_xml(table.note));
}

std::string figure_html(const Figure& figure) {
  const std::string svg = render(draw(figure.charts), ".svg");
  return fmt::format("<figure><figcaption>{}</figcaption>\n{}</figure>\n", figure.caption,
                     svg.substr(svg.find("<svg")));
}

std::string opening_html(const std::string& title, const std::string& contents) {
  return fmt::format(
      "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
      "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
      "<title>{0}</title>\n<style>{1}</style>\n</head>\n<body>\n<h1>{0}</h1>\n"
      "<p class=\"muted\">{2}, by phifd {3} on {4} thread(s)</p>\n",
      escape_xml(title), style, contents, version, thread_count());
}

std::string to_html(const Comparison& comparison) {
  const std::string file = comparison.settings.file().filename().string();
  std::string html = opening_html(
      file.empty() ? "Comparison" : "Comparison of " + file,
      fmt::format("{} of {} runs", comparison.finished_runs(), comparison.planned_runs));
  if (const std::vector<std::string> warnings = comparison.warnings(); !warnings.empty()) {
    html += "<h2>Warnings</h2>\n<ul>\n";
    for (const std::string& warning : warnings) html += "<li>" + escape_xml(warning) + "</li>\n";
    html += "</ul>\n";
  }
  html += "<h2>Plots</h2>\n<div class=\"figures\">\n";
  for (const Figure& figure : figures_of(comparison))
    html += figure.is_telling ? figure_html(figure) : "";
  html += "</div>\n<h2>Tables</h2>\n";
  for (const Series& series : comparison.series) html += table_html(tabulate(comparison, series));
  return html + "<h2>Configuration</h2>\n" + configuration_html(comparison) + "</body>\n</html>\n";
}

}  // namespace phifd
