#pragma once

/// The one header that a plugin needs. Derive from one of the three interfaces and export it:
///
///     PHIFD_PLUGIN(Disc, "disc", "a disc around the origin")
///
/// The class is built from `const phifd::Options&` if it can be, and by default otherwise. It
/// declares its keys in an optional `static std::vector<phifd::Option> options()`.
/// A loaded library is never unloaded. Pass no Eigen object across this boundary: its alignment
/// depends on compiler flags.

#include <concepts>
#include <cstdint>
#include <memory>
#include <variant>

#include "phifd/boundary_strategy.hpp"
#include "phifd/level_set.hpp"
#include "phifd/linear_solver.hpp"
#include "phifd/options.hpp"

namespace phifd {

/// Changes whenever a type in the public headers changes its layout.
constexpr std::uint32_t abi_version = 3;

using PluginObject = std::variant<std::shared_ptr<LevelSet>, std::shared_ptr<BoundaryStrategy>,
                                  std::shared_ptr<LinearSolver>>;

/// In the order of PluginObject.
enum class PluginKind : std::uint32_t { geometry, boundary, solver };

/// What a library exports as `phifd_plugin`. The host reads nothing after a version it does not
/// know.
struct PluginDescriptor {
  std::uint32_t abi;
  PluginKind kind;
  const char* name;
  const char* summary;
  std::vector<Option> (*options)();
  PluginObject (*create)(const Options&);
};

template <class T>
constexpr PluginKind plugin_kind = std::derived_from<T, LevelSet>           ? PluginKind::geometry
                                   : std::derived_from<T, BoundaryStrategy> ? PluginKind::boundary
                                                                            : PluginKind::solver;

template <class T>
constexpr PluginDescriptor describe_plugin(const char* name, const char* summary) {
  const auto options = []() -> std::vector<Option> {
    if constexpr (requires { T::options(); }) {
      return T::options();
    } else {
      return {};
    }
  };
  const auto create = []([[maybe_unused]] const Options& values) -> PluginObject {
    if constexpr (std::constructible_from<T, const Options&>) {
      return std::make_shared<T>(values);
    } else {
      return std::make_shared<T>();
    }
  };
  return {abi_version, plugin_kind<T>, name, summary, options, create};
}

}  // namespace phifd

#define PHIFD_PLUGIN(Class, name, summary)                                                   \
  extern "C" [[gnu::visibility("default")]] constexpr phifd::PluginDescriptor phifd_plugin = \
      phifd::describe_plugin<Class>(name, summary);
