#pragma once

/// The only plugins that the framework knows by name.
namespace phifd::defaults {

constexpr const char* geometry = "expression";
constexpr const char* smooth_strategy = "normalized-alpha0";
constexpr const char* rough_strategy = "cut-cell";
constexpr const char* solver = "multigrid";
/// For condition numbers, and where the solver stalls; the second stands in where the first is not
/// built.
constexpr const char* factorisation = "umfpack";
constexpr const char* spare_factorisation = "eigen-lu";

}  // namespace phifd::defaults
