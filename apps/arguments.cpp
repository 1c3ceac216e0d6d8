#include "arguments.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/program_options/options_description.hpp>
#include <boost/program_options/parsers.hpp>
#include <phifd/text.hpp>

namespace phifd::app {

namespace {

namespace po = boost::program_options;

/// Anything with a dot is a key, which the framework checks.
void refuse_unknown_option(const std::string& word) {
  const std::vector<std::string> known{"--json",    "--quiet",       "--help", "--version",
                                       "--threads", "--plugin-path", "--vary"};
  const std::string name = word.substr(0, word.find('='));
  if (!name.starts_with("--") || name == "--" || name.find('.') != std::string::npos ||
      std::find(known.begin(), known.end(), name) != known.end()) {
    return;
  }
  throw InputError(
      fmt::format("unknown option '{}'.{} Keys are written with their section, as in --grid.n=80",
                  name, did_you_mean(name, known)));
}

std::vector<po::option> tokenise(std::vector<std::string> words) {
  for (std::string& word : words) {
    if (word == "-h") word = "--help";
    refuse_unknown_option(word);
    if (word.starts_with("--") && word.find('=') == word.size() - 1)
      word += ' ';  // Boost refuses "--key="
  }
  po::options_description known;
  known.add_options()("json", "")("quiet", "")("help", "")("version", "")("*",
                                                                          po::value<std::string>());
  // No short options, so that a value may start with a minus sign, and no guessing from prefixes.
  const int style = po::command_line_style::allow_long |
                    po::command_line_style::long_allow_adjacent |
                    po::command_line_style::long_allow_next;
  try {
    return po::command_line_parser(words).options(known).style(style).run().options;
  } catch (const po::error& error) {
    const bool lacks_value =
        words.back().starts_with("--") && words.back().find('=') == std::string::npos;
    throw InputError(lacks_value ? "the option " + words.back() + " needs a value" : error.what());
  }
}

int parse_threads(const std::string& value) {
  const Option option{"threads", Option::Type::integer, "", "a number from 1 to 1024", 1, 1024};
  return static_cast<int>(Options("option", {option}, {{"threads", value}}).integer("threads"));
}

Setting parse_variation(const std::string& text) {
  const std::size_t sign = text.find('=');
  if (sign == std::string::npos)
    throw InputError("--vary is written key=VALUES, such as --vary grid.n=20,40,80");
  return {std::string(trim(text.substr(0, sign))), text.substr(sign + 1)};
}

void add_word(const std::string& word, Arguments& arguments) {
  if (arguments.command.empty()) {
    arguments.command = word;
  } else if (!arguments.operand) {
    arguments.operand = word;
  } else {
    throw InputError(
        fmt::format("unexpected argument '{}'. Put quotes around a value with spaces, as in "
                    "--grid.box=\"-1 1 -1 1\"",
                    word));
  }
}

}  // namespace

Arguments Arguments::parse(std::vector<std::string> words) {
  Arguments arguments;
  for (const po::option& option : tokenise(std::move(words))) {
    const std::string& key = option.string_key;
    const std::string value = option.value.empty() ? "" : option.value[0];
    if (option.position_key >= 0) {
      add_word(value, arguments);

    } else if (key == "help") {
      arguments.help = true;
    } else if (key == "version") {
      arguments.version = true;
    } else if (key == "threads") {
      arguments.threads = parse_threads(value);
    } else if (key == "plugin-path") {
      arguments.plugin_path.emplace_back(value);
    } else if (key == "vary") {
      arguments.variations.push_back(parse_variation(value));
    } else if (key != "json" && key != "quiet") {  // those are the console's
      arguments.overrides.push_back({key, value});
    }
  }
  return arguments;
}

Settings Arguments::settings() const {
  if (!operand && overrides.empty())
    throw InputError("give a problem file, or the problem's keys as options; see phifd --help");
  Settings settings = operand ? Settings::open(*operand) : Settings{};
  for (const Setting& setting : overrides) settings.set(setting);
  return settings;
}

}  // namespace phifd::app
