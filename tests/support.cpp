#include "support.hpp"

#include <phifd/text.hpp>
#include <sstream>

Keys Keys::operator+(const Keys& more) const {
  Keys all = *this;
  all.insert(all.end(), more.begin(), more.end());
  return all;
}

const Keys bean{"parameters.R=0.5",
                "parameters.K=pi/0.8",
                "grid.box=-1 1 -1 1",
                "grid.n=40",
                "geometry.phi=0.8*x^2 + (y + 1.4*x^2)^2 - R^2",
                "equation.c=1",
                "equation.exact=sin(K*x)*cos(K*y)"};
const Keys ball =
    bean + Keys{"parameters.R=0.75", "grid.box=-1 1 -1 1 -1 1", "grid.n=24",
                "geometry.phi=x^2 + y^2 + z^2 - R^2", "equation.exact=sin(K*x)*cos(K*y)*cos(K*z)"};
const Keys turned_square{"parameters.p=x*cos(0.3) + y*sin(0.3)",
                         "parameters.q=y*cos(0.3) - x*sin(0.3)",
                         "grid.box=-1 1 -1 1",
                         "geometry.phi=max(abs(p), abs(q)) - 0.5",
                         "equation.c=1",
                         "boundary.g=0",
                         "equation.exact=cos(2*pi*p)*cos(2*pi*q)"};
const Keys flower =
    bean + Keys{"parameters.R=0.55", "geometry.phi=hypot(x, y) - R - 0.15*sin(5*atan2(y, x))"};
const Keys two_discs =
    bean + Keys{"geometry.phi=min(hypot(x - 0.3, y - 0.05) - R, hypot(x + 0.3, y + 0.1) - 0.45)"};

const std::vector<Keys> conditions{{"boundary.type=neumann"},
                                   {"boundary.type=robin", "boundary.a=2 + x"},
                                   {"boundary.type=dirichlet"}};
const std::vector<std::string> families{"boundary.strategy=normalized-alpha0",
                                        "boundary.strategy=cut-cell",
                                        "boundary.strategy=least-squares"};

std::string key(const std::string& name, double value) {
  std::ostringstream text;
  text.precision(17);
  text << name << '=' << value;
  return text.str();
}

Settings settings_of(const Keys& keys) {
  Settings settings;
  for (const std::string& each : keys) {
    settings.set({each.substr(0, each.find('=')), each.substr(each.find('=') + 1), "test"});
  }
  return settings;
}

Problem problem_of(const Keys& keys) {
  static Registry registry;
  return configure(settings_of(keys), registry).problem;
}

Solution solved(const Keys& keys) {
  return solve(problem_of(keys));
}

Measures measured(const Keys& keys) {
  return solved(keys).summary.measures.value();
}

double l2_error(const Keys& keys) {
  return measured(keys).error.value().l2;
}

double flux(const Measures& measures, const std::string& surface) {
  for (const auto& [name, value] : measures.flux) {
    if (name == surface) return value;
  }
  throw std::logic_error("no flux through " + surface);
}

bool warns_of(const Summary& summary, const std::string& words) {
  return std::any_of(summary.warnings.begin(), summary.warnings.end(),
                     [&](const std::string& w) { return has(w, words); });
}

double difference(const Solution& a, const Solution& b) {
  BOOST_REQUIRE_EQUAL(a.field.u.size(), b.field.u.size());
  double largest = 0;
  double apart = 0;
  for (Index i = 0; i < a.field.unknowns.size(); ++i) {
    if (std::isnan(a.field.u[i] - b.field.u[i])) return INFINITY;  // std::max would drop it
    largest = std::max(largest, std::abs(a.field.u[i]));
    apart = std::max(apart, std::abs(a.field.u[i] - b.field.u[i]));
  }
  return apart / largest;
}

double fitted_order(const std::vector<int>& sizes,
                    const std::function<double(const Keys&)>& error) {
  double mean = 0;
  for (const int n : sizes) mean += std::log(n) / static_cast<double>(sizes.size());
  double covariance = 0;
  double variance = 0;
  for (const int n : sizes) {
    covariance -= (std::log(n) - mean) * std::log(std::abs(error({key("grid.n", n)})));
    variance += std::pow(std::log(n) - mean, 2);
  }
  return covariance / variance;
}

std::string refusal(const std::function<void()>& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  BOOST_ERROR("no InputError was thrown");
  return {};
}

bool has(const std::string& text, const std::string& part) {
  return text.find(part) != std::string::npos;
}

std::vector<std::vector<std::string>> table(const std::string& name) {
  std::vector<std::vector<std::string>> rows;
  for (const std::string& line :
       split(read_file(PROJECT_DIRECTORY "/tests/data/" + name, 1 << 20), "\n")) {
    if (line[0] != '#') rows.push_back(split(line, " "));
  }
  return rows;
}
