#include "input/image_materials.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "phifd/text.hpp"

namespace phifd {
namespace {

bool is_selection(const Setting& setting) {
  const std::string name = lower_case(name_of(setting.key));
  return name == "label" || name == "range";
}

std::vector<double> numbers_of(const Setting& setting, const Scope& scope) {
  try {
    return parse_numbers(setting.value, scope);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}: {}", setting.origin, setting.key, error.what()));
  }
}

}  // namespace

bool selects_from_image(const Settings& settings, const std::string& section) {
  const std::vector<Setting> own = settings.section(section);
  return settings.find(section + ".plugin") == nullptr &&
         std::any_of(own.begin(), own.end(), is_selection);
}

std::vector<Setting> selection_of(const Settings& settings, const std::string& section) {
  std::vector<Setting> all = settings.section("geometry");
  std::erase_if(all, is_selection);
  for (const Setting& setting : settings.section(section)) all.push_back(setting);
  return all;
}

std::vector<Setting> selection_of_all(const Settings& settings,
                                      const std::vector<std::string>& sections,
                                      const Scope& scope) {
  std::vector<Setting> all = settings.section("geometry");
  if (std::any_of(all.begin(), all.end(), is_selection)) return all;
  std::vector<Setting> selections;
  for (const std::string& section : sections) {
    if (!selects_from_image(settings, section)) continue;
    const std::vector<Setting> own = settings.section(section);
    selections.push_back(*std::find_if(own.begin(), own.end(), is_selection));
  }
  if (selections.empty()) return all;
  const bool has_colours = selections[0].value.starts_with('#');
  Setting united{has_colours ? "geometry.label" : "geometry.range", "", selections[0].origin};
  for (const Setting& setting : selections) {
    if (has_colours != setting.value.starts_with('#'))
      throw InputError(
          fmt::format("{}: {}: the materials' labels must be all colours, or all numbers",
                      setting.origin, setting.key));
    if (has_colours) {
      united.value += setting.value + " ";
      continue;
    }
    const std::vector<double> values = numbers_of(setting, scope);
    const bool is_label = lower_case(name_of(setting.key)) == "label" || values.size() == 1;
    for (const double value : values)
      united.value += is_label ? fmt::format("{0} {0} ", value) : fmt::format("{} ", value);
  }
  all.push_back(united);
  return all;
}

}  // namespace phifd
