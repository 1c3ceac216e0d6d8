#pragma once

#include "base/call_plugin.hpp"
#include "base/turns.hpp"
#include "phifd/level_set.hpp"
#include "phifd/named.hpp"

namespace phifd {

/// A level set as it is on some layers of one grid, whatever other grids it serves meanwhile.
/// It repeats along that grid's periodic axes.
class PreparedLevelSet {
 public:
  PreparedLevelSet(Named<LevelSet> level_set, const Grid& grid, Range layers);

  const Named<LevelSet>& named() const { return level_set_; }

  /// Calls `work(level set)`, from any thread.
  template <class Work>
  void read(const Work& work) const {
    const LevelSet& object = *on_grid_;
    call_plugin(level_set_.name, [&] { turns_.read([&] { work(object); }); });
  }

  /// The same with the level set as it was given, which does not repeat.
  template <class Work>
  void read_original(const Work& work) const {
    read([&](const LevelSet& /*repeated*/) { work(*level_set_.object); });
  }

 private:
  Named<LevelSet> level_set_;
  std::shared_ptr<LevelSet> on_grid_;
  Turns turns_;
};

}  // namespace phifd
