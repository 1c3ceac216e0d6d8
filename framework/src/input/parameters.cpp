#include "input/parameters.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "formula/tape.hpp"
#include "phifd/text.hpp"

namespace phifd {
namespace {

bool is_variable(const std::string& name) {
  return std::find(variable_names.begin(), variable_names.end(), name) != variable_names.end();
}

bool is_name(const std::string& name) {
  const auto is_letter = [](char c) {
    return (c >= 'a' && c <= 'z') || c == '_' || static_cast<unsigned char>(c) >= 0x80;
  };
  const std::string lower = lower_case(name);
  return !lower.empty() && is_letter(lower[0]) &&
         std::all_of(lower.begin(), lower.end(),
                     [&](char c) { return is_letter(c) || (c >= '0' && c <= '9'); });
}

}  // namespace

std::shared_ptr<Parameters> Parameters::read(const Settings& settings) {
  auto parameters = std::make_shared<Parameters>();
  for (const Setting& setting : settings.section("parameters")) {
    const std::string name(name_of(setting.key));
    if (is_variable(name) || !is_name(name)) {
      throw InputError(fmt::format(
          "{}: '{}' cannot name a parameter. Use letters, digits and _, and none of x, y, z, nx, "
          "ny, nz",
          setting.origin, name));
    }
    parameters->entries_.emplace(name, Entry{setting});
    parameters->names_.push_back(name);
  }
  parameters->has_time_ = !settings.section("time").empty();
  for (const std::string& name : parameters->names_) parameters->parse(name);
  return parameters;
}

Scope Parameters::scope(int dimension, bool normal) {
  return {dimension, normal,
          [self = shared_from_this()](const std::string& name) { return self->look_up(name); },
          names_};
}

std::optional<Formula> Parameters::look_up(const std::string& spelling) {
  auto found = entries_.find(spelling);
  if (found == entries_.end() && has_time_ && spelling == "t") return Formula::time();
  // Keys match in any case, so a formula may spell a parameter otherwise than its key does. But it
  // must keep to one spelling: in "r - R" the r is far more likely a radius that was never defined.
  if (const std::string lower = lower_case(spelling);
      found == entries_.end() && !is_variable(lower)) {
    const auto matches = [&](const auto& entry) { return lower_case(entry.first) == lower; };
    if (std::count_if(entries_.begin(), entries_.end(), matches) == 1) {
      found = std::find_if(entries_.begin(), entries_.end(), matches);
    }
  }
  if (found == entries_.end()) return std::nullopt;
  std::string& used_as = found->second.used_as;
  if (!used_as.empty() && used_as != spelling) {
    throw InputError(
        fmt::format("the formulas use both '{}' and '{}', and [parameters] defines only '{}'. "
                    "Define the other, or keep to one spelling",
                    used_as, spelling, found->first));
  }
  used_as = spelling;
  return parse(found->first);
}

const Formula& Parameters::parse(const std::string& name) {
  Entry& entry = entries_.at(name);
  if (entry.formula) return *entry.formula;
  if (const auto again = std::find(under_way_.begin(), under_way_.end(), name);
      again != under_way_.end()) {
    throw InputError(fmt::format("the parameters are cyclic: {} -> {}; give one of them a value",
                                 fmt::join(again, under_way_.end(), " -> "), name));
  }
  if (under_way_.size() == max_depth) {
    throw InputError(
        fmt::format("more than {} parameters wait for one another; define each before "
                    "those that use it",
                    max_depth));
  }
  under_way_.push_back(name);
  try {
    if (entry.setting.lent.index() != 0)
      throw InputError("it must be a number or a formula's text");
    Scope widest = scope(3, true);
    widest.time = true;
    entry.formula = Formula::parse(entry.setting.value, widest);
    if (!std::isfinite(entry.formula->constant().value_or(0))) throw InputError("it is not finite");
  } catch (const InputError& error) {
    under_way_.pop_back();
    throw InputError(
        fmt::format("{}: parameters.{}: {}", entry.setting.origin, name, error.what()));
  }
  under_way_.pop_back();
  return *entry.formula;
}

void Parameters::warn_of_unused(std::vector<std::string>& warnings) const {
  if (has_time_ && entries_.contains("t"))
    warnings.emplace_back(
        "t is the parameter of that name, and not the time. Rename it for formulas to vary in "
        "time");
  for (const auto& [name, entry] : entries_) {
    if (!entry.used_as.empty() || entry.setting.origin != Setting{}.origin) continue;
    std::vector<std::string> others = names_;
    std::erase(others, name);
    warnings.push_back(
        fmt::format("no formula uses parameters.{}, so setting it changes nothing.{}", name,
                    did_you_mean(name, others)));
  }
}

}  // namespace phifd
