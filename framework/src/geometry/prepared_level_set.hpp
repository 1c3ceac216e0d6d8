#pragma once

#include "base/call_plugin.hpp"
#include "base/turns.hpp"
#include "phifd/level_set.hpp"
#include "phifd/named.hpp"

namespace phifd {

/// A level set as it is on some layers of one grid, whatever other grids it serves meanwhile.
class PreparedLevelSet {
 public:
  PreparedLevelSet(Named<LevelSet> level_set, const Grid& grid, Range layers);

  const Named<LevelSet>& named() const { return level_set_; }

  /// Calls `work(level set)`, from any thread.
  template <class Work>
  void read(const Work& work) const {
    const LevelSet& object = *level_set_.object;
    call_plugin(level_set_.name, [&] { turns_.read([&] { work(object); }); });
  }

 private:
  Named<LevelSet> level_set_;
  Turns turns_;
};

}  // namespace phifd
