#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "formula/tape.hpp"
#include "phifd/error.hpp"
#include "phifd/text.hpp"

namespace phifd {
namespace {

bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

bool is_ascii(char c) {
  return static_cast<unsigned char>(c) < 0x80;
}

bool continues_character(char c) {
  return (static_cast<unsigned char>(c) & 0xC0) == 0x80;
}

/// Letters beyond ASCII count, so that a parameter can be called θ.
bool starts_name(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || !is_ascii(c);
}

/// Recursive descent, one member a level of precedence. Each returns a step of the tape.
class Parser {
 public:
  Parser(std::string_view text, const Scope& scope) : text_(text), scope_(scope) {}

  Formula parse() {
    const int result = disjunction();
    if (!at_end()) fail_unexpected();
    return tape_.extract(result);
  }

 private:
  int disjunction() {
    int left = conjunction();
    while (accept("||")) left = tape_.apply("||", left, conjunction());
    return left;
  }

  int conjunction() {
    int left = comparison();
    while (accept("&&")) left = tape_.apply("&&", left, comparison());
    return left;
  }

  /// a < b < c means a < b && b < c, as in mathematics.
  int comparison() {
    int left = sum();
    std::optional<int> chain;
    for (std::string_view sign; !(sign = accept_any({"<=", ">=", "==", "!=", "<", ">"})).empty();) {
      const int right = sum();
      const int holds = sign[0] == '>' ? tape_.apply(sign == ">" ? "<" : "<=", right, left)
                                       : tape_.apply(sign, left, right);
      chain = chain ? tape_.apply("&&", *chain, holds) : holds;
      left = right;
    }
    return chain.value_or(left);
  }

  int sum() {
    int left = product();
    for (std::string_view sign; !(sign = accept_any({"+", "-"})).empty();) {
      left = tape_.apply(sign, left, product());
    }
    return left;
  }

  int product() {
    int left = signed_power();
    for (std::string_view sign; !(sign = accept_any({"*", "/"})).empty();) {
      left = tape_.apply(sign, left, signed_power());
    }
    return left;
  }

  int signed_power() {
    if (++depth_ > Formula::max_depth) {
      fail(at_, fmt::format("nested more than {} deep; name parts of it in [parameters]",
                            Formula::max_depth));
    }
    int result = 0;
    if (accept("-")) {
      result = tape_.apply("unary -", signed_power());
    } else if (accept("+")) {
      result = signed_power();
    } else if (accept("!")) {
      const int operand = signed_power();
      result = tape_.apply("==", operand, tape_.constant(0));
    } else {
      result = primary();
      if (accept("^") || accept("**")) result = tape_.apply("pow", result, signed_power());
    }
    --depth_;
    return result;
  }

  int primary() {
    if (at_end()) fail(at_, "a number, a name or '(' is missing");
    const std::size_t start = at_;
    if (accept("(")) {
      const int inner = disjunction();
      close_bracket(start);
      return inner;
    }
    if (is_digit(text_[at_]) || text_[at_] == '.') return number();
    if (!starts_name(text_[at_])) fail(at_, fmt::format("unexpected '{}'", text_[at_]));
    while (at_ < text_.size() && (starts_name(text_[at_]) || is_digit(text_[at_]))) ++at_;
    const std::string name(text_.substr(start, at_ - start));
    return accept("(") ? call(name, start) : named_value(name, start);
  }

  int number() {
    std::string_view rest = text_.substr(at_);
    const std::optional<double> value = take_number(rest);
    if (!value) fail(at_, "this number is malformed or out of range");
    at_ = text_.size() - rest.size();
    return tape_.constant(*value);
  }

  int named_value(const std::string& name, std::size_t start) {
    if (const auto parameter = scope_.parameter ? scope_.parameter(name) : std::nullopt) {
      if (parameter->uses_normal() && !scope_.normal) fail_normal(name, start);
      if (parameter->uses_time() && !scope_.time) {
        fail(start, fmt::format("'{}' varies in time, and only f, g, exact and a source's total "
                                "may: the shape and the coefficients are fixed",
                                name));
      }
      return tape_.insert(*parameter);
    }
    const std::string lower = lower_case(name);
    if (lower == "pi") return tape_.constant(std::numbers::pi);
    const auto which = static_cast<int>(
        std::find(variable_names.begin(), variable_names.end(), lower) - variable_names.begin());
    if (which < std::ssize(variable_names)) {
      if (which % 3 >= scope_.dimension) {
        fail(start, fmt::format("'{}' needs a 3D problem; give grid.box six numbers", name));
      }
      if (which >= 3 && !scope_.normal) fail_normal(name, start);
      return tape_.variable(which);
    }
    if (find_operation(lower) != nullptr) fail(start, fmt::format("write {}(...)", lower));
    if (name == "t" && scope_.time)
      fail(start,
           "unknown name 't'. Define it in [parameters], or give time.end to make it the time");
    const std::string hint = name.size() > 2 ? did_you_mean(name, scope_.parameter_names) : "";
    fail(start, fmt::format("unknown name '{}'.{}", name,
                            hint.empty() ? " Define it in [parameters]" : hint));
  }

  int call(const std::string& written, std::size_t start) {
    const std::size_t bracket = at_ - 1;
    std::string name = lower_case(written);
    if (name == "fabs" || name == "fmin" || name == "fmax") name.erase(0, 1);
    if (name == "ln") name = "log";
    const Operation* operation = find_operation(name);
    if (operation == nullptr && name != "hypot") fail_unknown_function(written, start);
    const bool variadic = name == "min" || name == "max" || name == "hypot";

    std::vector<int> arguments{disjunction()};
    while (!at_end() && text_[at_] == ',') {
      // No count of arguments would expose the decimal comma in max(x, 0,5).
      if (variadic && at_decimal_comma() && text_.find(", ", bracket) < text_.find(')', at_)) {
        fail_unexpected();
      }
      ++at_;
      arguments.push_back(disjunction());
    }
    close_bracket(bracket);
    if (variadic) return fold(name, arguments);
    if (std::ssize(arguments) != operation->arity) {
      fail(start, fmt::format("{} takes {} argument(s), not {}; decimals are written with a point",
                              name, operation->arity, arguments.size()));
    }
    arguments.resize(3, arguments[0]);
    return tape_.apply(name, arguments[0], arguments[1], arguments[2]);
  }

  int fold(const std::string& name, std::vector<int> arguments) {
    if (name == "hypot") {
      for (int& argument : arguments) argument = tape_.apply("*", argument, argument);
      return tape_.apply("sqrt", fold("+", arguments));
    }
    int result = arguments[0];
    for (std::size_t i = 1; i < arguments.size(); ++i) {
      result = tape_.apply(name, result, arguments[i]);
    }
    return result;
  }

  bool at_end() {
    at_ = std::min(text_.find_first_not_of(" \t\n\r", at_), text_.size());
    return at_ == text_.size();
  }

  bool accept(std::string_view token) {
    if (at_end() || !text_.substr(at_).starts_with(token)) return false;
    at_ += token.size();
    return true;
  }

  std::string_view accept_any(std::initializer_list<std::string_view> tokens) {
    for (const std::string_view token : tokens) {
      if (accept(token)) return token;
    }
    return {};
  }

  void close_bracket(std::size_t opened) {
    if (accept(")")) return;
    if (at_end()) fail(opened, "this '(' is never closed");
    fail_unexpected();
  }

  bool at_decimal_comma() const {
    return at_ > 0 && at_ + 1 < text_.size() && text_[at_] == ',' && is_digit(text_[at_ - 1]) &&
           is_digit(text_[at_ + 1]);
  }

  [[noreturn]] void fail_unexpected() const {
    const char c = text_[at_];
    if (at_decimal_comma()) fail(at_, "this looks like a decimal comma; write 0.5, not 0,5");
    if (c == '=') fail(at_, "unexpected '='; equality is written ==");
    if (text_.substr(at_).starts_with("and ") || text_.substr(at_).starts_with("or "))
      fail(at_, "write && for 'and', and || for 'or'");
    if (starts_name(c) || is_digit(c) || c == '(' || c == '.') {
      fail(at_, "an operator is missing; a product is written 2*x");
    }
    fail(at_, fmt::format("unexpected '{}'", c));
  }

  [[noreturn]] void fail_normal(const std::string& name, std::size_t start) const {
    fail(start, fmt::format("'{}' needs the normal, which only a boundary's formulas have", name));
  }

  [[noreturn]] void fail_unknown_function(const std::string& name, std::size_t start) const {
    std::vector<std::string> known{"hypot"};
    for (const Operation& operation : operations()) known.emplace_back(operation.name);
    const std::string hint = name.size() > 2 ? did_you_mean(name, known) : "";
    fail(start, fmt::format("unknown function '{}'.{}", name,
                            hint.empty() ? " A product is written a*(b)" : hint));
  }

  /// Quotes the text around `position`, with a caret under it.
  [[noreturn]] void fail(std::size_t position, const std::string& message) const {
    constexpr std::size_t context = 40;
    const auto characters = [&](std::size_t from) {
      return std::count_if(text_.begin() + from, text_.begin() + position,
                           [](char c) { return !continues_character(c); });
    };
    std::size_t from = position - std::min(position, context);
    std::size_t to = std::min(text_.size(), position + context);
    while (from > 0 && continues_character(text_[from])) --from;
    while (to < text_.size() && continues_character(text_[to])) ++to;
    throw InputError(fmt::format("column {}: {}\n    {}\n    {}^", characters(0) + 1, message,
                                 text_.substr(from, to - from),
                                 std::string(characters(from), ' ')));
  }

  std::string_view text_;
  const Scope& scope_;
  Tape tape_;
  std::size_t at_ = 0;
  int depth_ = 0;
};

}  // namespace

Formula Formula::parse(std::string_view text, const Scope& scope) {
  if (text.size() > max_length) {
    throw InputError(fmt::format(
        "a formula has at most {} characters; for a shape this intricate use a mesh or a plugin",
        max_length));
  }
  return Parser(plain_math(text), scope).parse();
}

}  // namespace phifd
