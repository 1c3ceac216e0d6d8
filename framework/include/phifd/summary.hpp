#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "phifd/finding.hpp"
#include "phifd/grid.hpp"

namespace phifd {

/// Relative to the exact solution, over all unknowns; absolute where that is zero.
struct Errors {
  double l2 = 0;
  double h1 = 0;
  double linf = 0;
};

struct Probe {
  Point at{};
  double u = 0;
  Point gradient{};
};

/// For a sample between two opposite faces at different constants, and otherwise insulated.
struct Transport {
  int axis = 0;
  double porosity = 0;
  bool percolates = false;
  double effective_conductivity = 0;
  std::optional<double> tortuosity{};  ///< porosity·k/effective conductivity, if k is constant
};

/// u in one material.
struct MaterialValues {
  double min = 0;
  double max = 0;
  double mean = 0;
};

/// Errors, judged from a second solve on a coarser grid. `l2` is relative; the others are absolute,
/// and mirror the measures of their names.
struct Estimate {
  Node cells{};  ///< of that grid
  double l2 = 0;
  double mean = 0;
  std::vector<std::pair<std::string, double>> flux{};
  std::vector<double> probes{};     ///< of u
  std::vector<double> gradients{};  ///< the length of the error of ∇u, at each probe
  std::optional<double> effective_conductivity{};
};

/// Since t = 0.
struct Heat {
  double stored = 0;               ///< the change of ∫ capacity·u
  std::vector<double> supplied{};  ///< the integral over time of each of Measures::flux
};

/// What a solve adds to a summary.
struct Measures {
  Index iterations = 0;
  double residual = 0;  ///< the true ‖b − A x‖/‖b‖ of the rows as the strategy wrote them
  std::optional<Errors> error{};
  double min = 0;  ///< of u over the domain
  double max = 0;
  double mean = 0;
  std::vector<std::pair<std::string, double>> flux{};  ///< ∫ k ∂u/∂n by surface name
  std::vector<Probe> probes{};
  std::optional<Transport> transport{};
  std::optional<Estimate> estimate{};
  /// All that flows in and out, by sources and through surfaces. Errors of fluxes are relative to
  /// it.
  double gross_flux = 0;
  std::vector<MaterialValues> materials{};                 ///< as in Summary::materials
  std::vector<std::pair<std::string, double>> floating{};  ///< u on each floating conductor
  /// The mean of k ∇u over the box, under a drop along periodic axes and nothing else.
  std::optional<Point> mean_flux{};
  std::optional<Heat> heat{};  ///< in a problem in time
  double imbalance = 0;        ///< by how much the fluxes miss the sources, as the nodes give those
};

/// The course of a problem in time, up to the time `t` that the summary's measures describe.
struct Evolution {
  struct Instant {
    double t;
    Measures measures;
  };
  double t = 0;
  Index steps = 0;
  Index setups = 0;                ///< of the solver
  std::optional<double> step{};    ///< the longest that was taken, if TimeStudy::step is set
  std::vector<Instant> history{};  ///< at the output times
};

struct Seconds {
  double geometry = 0;
  double assembly = 0;
  double solve = 0;  ///< with the solver's set-up
  double total = 0;
};

/// The numbers of one run, the same on every rank. docs/results.md defines each.
struct Summary {
  Grid grid;
  std::string geometry;
  std::string strategy;
  std::string strategy_reason;  ///< why `auto` chose it; empty if the user did
  std::string solver;
  int ranks = 1;

  Index unknowns = 0;
  std::vector<std::pair<std::string, Index>> marked_nodes;
  std::optional<double> smallest_cut;
  Index pieces = 0;
  Index floating_pieces = 0;  ///< those with nothing to fix their additive constant
  double volume = 0;
  std::vector<Finding> findings;
  std::optional<double> condition;

  std::optional<Measures> measures;  ///< absent after `check`
  Seconds seconds;
  std::vector<std::string> warnings;
  std::string contents{};                ///< of the geometry's file; only after `check`
  std::vector<NamedSurface> surfaces{};  ///< likewise
  /// The volume of each, and last that of "rest" if they leave any.
  std::vector<std::pair<std::string, double>> materials{};
  std::optional<Evolution> time{};
};

/// The `format` of every JSON object. It changes only if a field changes its meaning.
constexpr int json_format = 1;

/// One JSON object, in the format of `--json`.
std::string to_json(const Summary& summary);
/// The same for a reader, without the warnings.
std::string to_text(const Summary& summary);

}  // namespace phifd
