#include "phifd/settings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "loading/defaults.hpp"
#include "phifd/text.hpp"

namespace phifd {
namespace {

constexpr auto npos = std::string_view::npos;

/// What two keys must share to be the same key.
std::string identity(std::string_view key) {
  std::string lower = lower_case(key);
  if (section_of(lower) != "parameters") return lower;
  return "parameters." + std::string(name_of(key));
}

bool is_blank(char c) {
  return c == ' ' || c == '\t';
}

/// In "90; 30" or "a.vti; b.png" the writer may have meant a list.
bool could_be_list_item(std::string_view rest) {
  rest = trim(rest);
  if (rest.empty()) return false;
  const std::size_t dot = rest.rfind('.');
  const bool file_name = rest.find(' ') == npos && dot != npos && rest.size() - dot > 3;
  return file_name || rest.find_first_not_of("0123456789+-.; \t") == npos;
}

/// Cuts a comment off a value. Quotes protect both marks, and so does standing within a file name.
std::string_view without_comment(std::string_view value, std::string_view name) {
  const bool is_path = name == "file" || name == "history" || name == "matrix" ||
                       name == "plugin" || name == "strategy";
  for (std::size_t i = 0; i < value.size(); ++i) {
    const char c = value[i];
    const bool starts_word = i == 0 || is_blank(value[i - 1]);
    if ((c == '"' || c == '\'') && (starts_word || value[i - 1] == ',')) {
      i = value.find(c, i + 1);
      if (i == npos) throw InputError(fmt::format("the quote {} is never closed", c));
    } else if (c == '#') {
      const bool ends_word = i + 1 == value.size() || is_blank(value[i + 1]);
      if (!is_path || starts_word || ends_word) return value.substr(0, i);
    } else if (c == ';' && name != "probes") {  // between probes, their own parser decides
      if (!starts_word && could_be_list_item(value.substr(i + 1))) {
        throw InputError("';' starts a comment here; separate the items of a list with commas");
      }
      return value.substr(0, i);
    }
  }
  return value;
}

std::string section_name(std::string_view line) {
  const std::size_t close = line.find(']');
  if (close == npos) throw InputError("a section's name ends with ']'");
  const std::string_view rest = trim(line.substr(close + 1));
  if (!rest.empty() && rest[0] != '#' && rest[0] != ';') {
    throw InputError("a section's name stands on a line of its own");
  }
  return std::string(trim(line.substr(1, close - 1)));
}

Setting assignment(std::string_view line, const std::string& section) {
  const std::size_t sign = line.find_first_of("=:");
  const std::string name(trim(line.substr(0, sign)));
  if (sign == npos || name.empty() || name.find_first_of(" \t") != npos) {
    throw InputError(
        "expected [section] or key = value. A comment starts with #, and a line that goes on in "
        "the next one ends with \\");
  }
  if (section.empty() && name.find('.') == npos) {
    throw InputError(fmt::format("'{}' comes before any [section]", name));
  }
  const std::string_view value =
      without_comment(trim(line.substr(sign + 1)), lower_case(name_of(name)));
  return {section.empty() ? name : section + "." + name, std::string(unquote(trim(value)))};
}

/// The next line, joined with those that its trailing backslashes call for.
std::string take_line(std::string_view& text, int& lines_taken) {
  std::string line;
  for (;;) {
    const std::size_t end = std::min(text.find('\n'), text.size());
    line += trim(text.substr(0, end));
    text.remove_prefix(std::min(end + 1, text.size()));
    ++lines_taken;
    if (line.starts_with('#') || line.starts_with(';')) return {};
    const bool has_comment = line.find('#') != npos || line.find(" ;") != npos;
    if (!line.ends_with('\\') || has_comment) return line;
    line.back() = ' ';
  }
}

}  // namespace

Settings Settings::read(const std::filesystem::path& file) {
  return parse(read_file(file, max_file_bytes), file);
}

Settings Settings::open(const std::filesystem::path& file) {
  const std::string name = lower_case(file.filename().string());
  const auto has_ending = [&](std::string_view endings) {
    const std::vector<std::string> all = split(endings, " ");
    return std::any_of(all.begin(), all.end(),
                       [&](const std::string& e) { return name.ends_with(e); });
  };
  std::error_code unknown;
  const char* plugin = nullptr;
  if (has_ending(defaults::image_endings) || std::filesystem::is_directory(file, unknown))
    plugin = defaults::image;
  else if (has_ending(defaults::mesh_endings))
    plugin = defaults::mesh;
  else if (has_ending(defaults::step_endings))
    plugin = defaults::step;
  else
    return read(file);
  Settings settings;
  settings.entries_ = {{"geometry.plugin", plugin}, {"geometry.file", file.string()}};
  return settings;
}

Settings Settings::parse(std::string_view bytes, const std::filesystem::path& file) {
  Settings settings;
  settings.file_ = file;
  std::string origin = file.string();
  try {
    const std::string text = decode_text(bytes);
    std::map<std::string, int> line_of_key;
    std::string section;
    int lines_taken = 0;
    for (std::string_view rest = text; !rest.empty();) {
      const int number = lines_taken + 1;
      const std::string line = take_line(rest, lines_taken);
      if (line.empty()) continue;
      origin = fmt::format("{}:{}", file.string(), number);
      if (line[0] == '[') {
        section = section_name(line);
        continue;
      }
      Setting setting = assignment(line, section);
      if (const auto [first, is_new] = line_of_key.emplace(identity(setting.key), number);
          !is_new) {
        throw InputError(fmt::format("{} is repeated: it is already set on line {}; keep one",
                                     setting.key, first->second));
      }
      if (setting.value.empty()) {
        throw InputError(
            fmt::format("{} has no value; give one or remove the line{}", setting.key,
                        line.find('#') != npos ? ". A value that starts with # needs quotes" : ""));
      }
      if (line_of_key.size() > max_keys) {
        throw InputError(fmt::format("a problem file has at most {} keys", max_keys));
      }
      setting.origin = origin;
      setting.directory = file.parent_path();
      settings.entries_.push_back(std::move(setting));
    }
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", origin, error.what()));
  }
  return settings;
}

void Settings::set(Setting setting) {
  setting.value = unquote(trim(setting.value));
  if (const auto lent = lent_.find(setting.value); lent != lent_.end()) setting.lent = lent->second;
  const Setting* old = find(setting.key);
  const auto place = old != nullptr ? entries_.begin() + (old - entries_.data())
                                    : entries_.emplace(entries_.end());
  if (setting.value.empty()) {
    entries_.erase(place);
  } else {
    *place = std::move(setting);
  }
}

const Setting* Settings::find(std::string_view key) const {
  const std::string wanted = identity(key);
  const auto found = std::find_if(entries_.begin(), entries_.end(), [&](const Setting& entry) {
    return entry.key.size() == key.size() && identity(entry.key) == wanted;
  });
  return found == entries_.end() ? nullptr : &*found;
}

std::vector<Setting> Settings::section(std::string_view section) const {
  const std::string wanted = lower_case(section);
  std::vector<Setting> found;
  std::copy_if(entries_.begin(), entries_.end(), std::back_inserter(found),
               [&](const Setting& entry) { return lower_case(section_of(entry.key)) == wanted; });
  return found;
}

}  // namespace phifd
