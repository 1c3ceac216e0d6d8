#pragma once

#include <boost/test/unit_test.hpp>
#include <functional>
#include <phifd/compare.hpp>
#include <phifd/phifd.hpp>
#include <random>
#include <string>
#include <vector>

using namespace phifd;

/// Settings as "section.key=value"; a later one overrides an earlier one.
struct Keys : std::vector<std::string> {
  using vector::vector;
  Keys operator+(const Keys& more) const;
};

/// The article's problem, and its kin in three dimensions, with the strategy left to `auto`.
extern const Keys bean;
extern const Keys ball;
/// The square of side 1 turned by 0.3, insulated, with u = cos 2πp cos 2πq.
extern const Keys turned_square;
extern const Keys flower;
extern const Keys two_discs;

/// The box [−1, 1]², and r.
inline const Keys plane{"grid.box=-1 1 -1 1", "parameters.r=hypot(x, y)"};
/// The whole unit square, with u = 0 on xmin and 1 on xmax, and the other faces insulated.
inline const Keys drop{"grid.box=0 1 0 1",
                       "geometry.phi=-1",
                       "face.xmin.type=dirichlet",
                       "face.xmax.type=dirichlet",
                       "face.xmax.g=1",
                       "face.ymin.g=0",
                       "face.ymax.g=0"};

/// Neumann, Robin and Dirichlet.
extern const std::vector<Keys> conditions;
/// One strategy of each family, as a key.
extern const std::vector<std::string> families;

std::string key(const std::string& name, double value);
Settings settings_of(const Keys& keys);
Problem problem_of(const Keys& keys);
Solution solved(const Keys& keys);
Measures measured(const Keys& keys);
double l2_error(const Keys& keys);
double flux(const Measures& measures, const std::string& surface);
bool warns_of(const Summary& summary, const std::string& words);
/// max |a − b| over max |a|, on the same unknowns. Infinite if either has a NaN.
double difference(const Solution& a, const Solution& b);

/// The least-squares slope of −log error(n) against log n.
double fitted_order(const std::vector<int>& sizes,
                    const std::function<double(const Keys& size)>& error);

/// The message of the InputError that `action` must throw.
std::string refusal(const std::function<void()>& action);
bool has(const std::string& text, const std::string& part);

/// The lines of a table in tests/data, split into words.
std::vector<std::vector<std::string>> table(const std::string& name);
