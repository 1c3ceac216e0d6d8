#pragma once

#include <phifd/compare.hpp>
#include <phifd/output.hpp>
#include <phifd/simulation.hpp>

#include "callbacks.hpp"

/// The program's commands, for settings that Python has filled.
namespace phifd::python {

struct Result {
  Solution solution;
  std::optional<Simulation> simulation;  ///< which a frame in time lacks
  Centring centring;
};

/// A simulation, and what further data for it is read with.
struct Prepared {
  Simulation simulation;
  Scope scope;
  Centring centring;
};

/// Text, or a function.
using Datum = std::variant<std::string, Formula>;

struct Request {
  Settings settings;
  Registry registry;

  /// Solves or checks, and writes the files that the settings name.
  Result run(Command command, const Held& on_frame);
  std::string transport();
  /// Without variations it takes those of the problem file.
  Comparison compare(const std::vector<Variation>& variations);
  Prepared prepare();
};

Result solve_for(const Prepared& prepared, const std::optional<Datum>& f,
                 const std::map<std::string, Datum>& g, const std::optional<Datum>& exact,
                 const std::vector<double>& guess, bool estimate);

}  // namespace phifd::python
