#pragma once

#include <memory>
#include <vector>

#include "level.hpp"

namespace phifd::multigrid {

/// The hierarchy under a finest level, and a V-cycle through it.
class Cycle {
 public:
  Cycle(Level finest, const Grid& grid);
  Cycle(const Cycle&) = delete;
  Cycle& operator=(const Cycle&) = delete;
  ~Cycle();

  Level& finest() { return levels_.front(); }

  /// Improves the finest level's x towards A x = b.
  void run() { descend(0); }

 private:
  class DirectSolver;
  void descend(std::size_t depth);

  std::vector<Level> levels_;
  std::unique_ptr<DirectSolver> coarsest_;
};

}  // namespace phifd::multigrid
