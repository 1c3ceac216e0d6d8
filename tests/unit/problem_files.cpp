#include "support.hpp"

namespace {

const std::string clean =
    "[parameters]\nR = 0.5\n[grid]\nbox = -1 1 -1 1\nn = 16\n[geometry]\nphi = x^2 + y^2 - R^2\n"
    "[equation]\nc = 1e-3\nf = pi*x\n[output]\nprobes = 0 0.1; 0.2 0.3\n";

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  BOOST_REQUIRE(has(text, from));
  for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size())
    text.replace(at, from.size(), to);
  return text;
}

std::string widened(const std::string& text, bool big_endian) {
  std::string wide;
  for (const char c : text) wide += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return wide;
}

Measures result_of(const std::string& bytes) {
  Registry registry;
  return solve(configure(Settings::parse(bytes, "a.ini"), registry).problem)
      .summary.measures.value();
}

std::string fault_in(const std::string& from, const std::string& to) {
  return refusal([&] { result_of(replaced(clean, from, to)); });
}

}  // namespace

BOOST_AUTO_TEST_SUITE(problem_files)

BOOST_AUTO_TEST_CASE(ordinary_spellings_give_the_clean_result) {
  const Measures expected = result_of(clean);
  for (const std::string& variant :
       {"\xEF\xBB\xBF" + clean,
        "\xFF\xFE" + widened(clean, false),
        "\xFE\xFF" + widened(clean, true),
        widened(clean, false),
        "# caf\xE9 \x96 Windows\n" + clean,
        replaced(clean, "\n", "\r\n"),
        replaced(clean, "\n", "\r"),
        clean + "\x1A",
        replaced(clean, "\n", " \t\n\n  "),
        replaced(clean, " = ", "\t=\t"),
        replaced(clean, " = ", ": "),
        replaced(clean, "[grid]\nbox", "[ GRID ] ; the grid\nBox"),
        replaced(clean, "R = ", "r = "),
        replaced(clean, "\n", " # it's a remark; really\n"),
        replaced(clean, "\n", " ; a remark\n"),
        replaced(clean, "x^2 + y^2 - R^2", "\"x^2 + y^2 - R^2\" # quoted"),
        replaced(clean, "16", "'16'"),
        replaced(clean, "0 0.1; 0.2 0.3", "\"0 0.1; 0.2 0.3\" ; quoted"),
        replaced(clean, "0 0.1; 0.2 0.3", "(0, 0.1); (0.2, 0.3);"),
        replaced(clean, "0.2 0.3", "0.4*R 0.3 ; two points"),
        replaced(clean, "-1 1 -1 1", "-1, 1, -1, 1"),
        replaced(clean, "-1 1 -1 1", "[-1,1,-1,1]"),
        replaced(clean, "-", "−"),
        replaced(clean, "pi", "π"),
        replaced(clean, "1e-3", "1d-3"),
        replaced(clean, " ", "\u00a0"),
        replaced(clean, " + ", " + \\\n  "),
        replaced(clean, "1e-3", "1e-3 # from C:\\runs\\"),
        replaced(clean, "16", "16.0")}) {
    BOOST_TEST_CONTEXT(variant) {
      const Measures got = result_of(variant);
      BOOST_REQUIRE_EQUAL(got.probes.size(), 2U);
      BOOST_CHECK_EQUAL(got.probes[1].u, expected.probes[1].u);
    }
  }
}

BOOST_AUTO_TEST_CASE(what_is_ambiguous_or_wrong_names_its_line) {
  for (const auto& [from, to, line, cause] : std::vector<std::array<std::string, 4>>{
           {"R = 0.5", "R = 0,5", "a.ini:2", "decimal comma"},
           {"-1 1 -1 1", "-1,5 1,5 -1,5 1,5", "a.ini:4", "decimal comma"},
           {"0 0.1;", "0 0,1;", "a.ini:12", "decimal comma"},
           {"n = 16", "n = 16\nN = 32", "a.ini:6", "already set on line 5"},
           {"n = 16", "n = 16; 32", "a.ini:5", "commas"},
           {"n = 16", "n = 16.5", "a.ini:5", "whole number"},
           {"n = 16", "n = -1", "a.ini:5", "too small"},
           {"n = 16", "n = 1e7", "a.ini:5", "limit"},
           {"n = 16", "n = nan", "a.ini:5", "not a finite number"},
           {"n = 16", "n =", "a.ini:5", "no value"},
           {"n = 16", "n 16", "a.ini:5", "key = value"},
           {"box", "bxo", "a.ini:4", "Did you mean 'grid.box'"},
           {"[equation]", "[equations]", "a.ini:9", "Did you mean 'equation'"},
           {"[grid]", "[grid", "a.ini:3", "']'"},
           {"-1 1 -1 1", "1 -1 -1 1", "a.ini:4", "reversed"},
           {"R = 0.5", "R = S\nS = 2*R", "a.ini:2", "cyclic: R -> S -> R"},
           {"R = 0.5", "R = 0.5\nx = 1", "a.ini:3", "cannot name a parameter"},
           {"x^2 + y^2", "r^2", "a.ini:7", "both 'r' and 'R'"},
           {"pi*x", "\"pi*x", "a.ini:10", "never closed"},
           {"0.2 0.3", "Rr 0.3", "a.ini:12", "unknown name"}}) {
    const std::string message = fault_in(from, to);
    BOOST_CHECK_MESSAGE(has(message, line) && has(message, cause), message);
  }
}

BOOST_AUTO_TEST_CASE(parameters_differ_by_case_and_come_in_any_order) {
  const Keys keys{"parameters.a=A/2", "parameters.A=3", "grid.box=0 A 0 a", "grid.n=4",
                  "geometry.phi=-1"};
  BOOST_CHECK(problem_of(keys).grid.box().upper == (Point{3, 1.5, 0}));
}

BOOST_AUTO_TEST_CASE(file_names_keep_their_spaces_commas_and_marks) {
  const Settings settings = Settings::parse(
      "[output]\nfile = résumé 1,5#a.vti, \"b c.PNG\" d.csv # three\n", "dir/a.ini");
  const std::vector<std::filesystem::path> expected{"dir/résumé 1,5#a.vti", "dir/b c.PNG",
                                                    "dir/d.csv"};
  BOOST_CHECK(output_files(settings, Command::solve) == expected);
  BOOST_CHECK(output_files(settings, Command::compare).empty());
}

BOOST_AUTO_TEST_CASE(variations_are_lists_or_ranges) {
  using Values = std::vector<std::string>;
  BOOST_CHECK(Variation::parse({"parameters.R", "0.4:0.6:3"}).values ==
              (Values{"0.4", "0.5", "0.6"}));
  BOOST_CHECK(Variation::parse({"grid.n", "10:20:4"}).values == (Values{"10", "13", "17", "20"}));
  BOOST_CHECK(Variation::parse({"equation.f", "max(x, 0), 1"}).values ==
              (Values{"max(x, 0)", "1"}));
  BOOST_CHECK(has(refusal([] { Variation::parse({"grid.n", "1:2:1e9"}); }), "limit"));
}

BOOST_AUTO_TEST_SUITE_END()
