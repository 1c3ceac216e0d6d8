#pragma once

#include "loading/defaults.hpp"
#include "phifd/registry.hpp"

namespace phifd {

/// The best factorisation that is built.
inline Named<LinearSolver> direct_solver() {
  try {
    return Registry().create<LinearSolver>(defaults::factorisation);
  } catch (const InputError&) {
    return Registry().create<LinearSolver>(defaults::spare_factorisation);
  }
}

}  // namespace phifd
