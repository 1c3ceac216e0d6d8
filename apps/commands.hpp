#pragma once

#include <phifd/output.hpp>

#include "arguments.hpp"
#include "console.hpp"
#include "ranks.hpp"

/// Each command returns the exit status, or throws.
namespace phifd::app {

/// `solve` and `check`, which differ only in how far they go.
int run_problem(Command command, const Arguments& arguments, Console& console);
int run_compare(const Arguments& arguments, Console& console);
int run_transport(const Arguments& arguments, Console& console);
int run_report_card(const Arguments& arguments, Console& console);
int run_plugins(const Arguments& arguments, Console& console);
int run_keys(const Arguments& arguments, Console& console);

/// Runs the command that the arguments name, or gives the help that they ask for.
int run_command(const Arguments& arguments, Console& console);

}  // namespace phifd::app
