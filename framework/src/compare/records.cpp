// A comparison for programs: JSON, and the same flattened to CSV.
#include "compare/records.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "output/escape.hpp"
#include "summary/json.hpp"

namespace phifd {
namespace {

void add_quantities(const char* key, const Quantities& quantities, std::size_t count, Json& json) {
  for (std::size_t q = 0; q < count; ++q) {
    if (const std::optional<double>& value = quantities[q]) json[key][quantity_names[q]] = *value;
  }
}

Json varied(const Comparison& comparison, const ComparedRun& run, std::size_t first) {
  Json json = Json::object();
  for (std::size_t i = first; i < run.values.size(); ++i)
    json[comparison.variations[i].setting.key] = run.values[i];
  return json;
}

Json as_json(const Comparison& comparison, const Series& series, const ComparedRun& run) {
  Json json{{"format", json_format}, {"varied", varied(comparison, run, 0)}};
  json.update(run.summary ? as_json(*run.summary) : Json{{"failure", run.failure}});
  if (series.estimated) add_quantities("estimated_error", run.quantities, condition_quantity, json);
  add_quantities("order", run.order, run.order.size(), json);
  return json;
}

}  // namespace

std::string to_json(const Comparison& comparison) {
  Json json{{"format", json_format}, {"runs", Json::array()}, {"series", Json::array()}};
  for (const Series& series : comparison.series) {
    for (const ComparedRun& run : series.runs)
      json["runs"].push_back(as_json(comparison, series, run));
    Json entry{{"varied", varied(comparison, series.runs[0], 1)}};
    if (series.estimated) entry["estimated"] = true;
    add_quantities("order", series.order, series.order.size(), entry);
    add_quantities("spread", series.spread, series.spread.size(), entry);
    add_quantities("slope", series.slope, series.slope.size(), entry);
    json["series"].push_back(entry);
  }
  if (comparison.finished_runs() < comparison.planned_runs) json["interrupted"] = true;
  return dump(json);
}

std::string to_csv(const Comparison& comparison) {
  std::vector<Json> rows;
  Json columns = Json::object();  // for its keys, in the order first met
  for (const Series& series : comparison.series) {
    for (const ComparedRun& run : series.runs) {
      Json json = as_json(comparison, series, run);
      Json& row = rows.emplace_back(json["varied"]);
      for (const char* key : {"varied", "format", "findings", "warnings", "history"})
        json.erase(key);
      flatten(json, "", row);
      if (run.summary) row["warnings"] = fmt::format("{}", fmt::join(run.summary->warnings, " | "));
      columns.update(row);
    }
  }
  std::vector<std::string> cells;
  for (const auto& column : columns.items()) cells.push_back(escape_csv(column.key()));
  std::string text = fmt::format("{}\n", fmt::join(cells, ","));
  for (const Json& row : rows) {
    cells.clear();
    for (const auto& column : columns.items()) {
      const Json value = row.value(column.key(), Json(""));
      cells.push_back(value.is_string() ? escape_csv(value.get<std::string>()) : value.dump());
    }
    text += fmt::format("{}\n", fmt::join(cells, ","));
  }
  return text;
}

}  // namespace phifd
