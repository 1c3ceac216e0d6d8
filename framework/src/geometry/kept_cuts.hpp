#pragma once

#include <map>
#include <mutex>
#include <string>
#include <tuple>

#include "geometry/cut_grid_cells.hpp"
#include "phifd/control_volumes.hpp"

namespace phifd {

/// Values that are each made once and never change. Safe to use from many threads.
template <class Key, class Value>
class Kept {
 public:
  const Value* find(const Key& key) const {
    const std::lock_guard lock(mutex_);
    const auto found = values_.find(key);
    return found != values_.end() ? &found->second : nullptr;
  }

  /// If another thread has been first, its value stays.
  const Value& keep(const Key& key, Value value) {
    const std::lock_guard lock(mutex_);
    return values_.try_emplace(key, std::move(value)).first->second;
  }

  template <class Make>
  const Value& find_or_make(const Key& key, const Make& make) {
    const Value* found = find(key);
    return found != nullptr ? *found : keep(key, make());
  }

 private:
  mutable std::mutex mutex_;
  std::map<Key, Value> values_;
};

/// All that has been cut on one domain, for assemblies with other coefficients. Each routine that
/// cuts looks here first, so every strategy gains and none knows of it.
class KeptCuts {
 public:
  /// The pieces of the boundary depend on the patches, which are known by their names.
  using Patches = std::vector<std::string>;
  static Patches patches_of(const Equation& equation) {
    Patches names;
    for (const Patch& patch : equation.patches) names.push_back(patch.name);
    return names;
  }

  /// By layer, and by whether it has its boundary.
  Kept<std::tuple<Index, bool, Patches>, ControlVolumeLayer> layers;
  /// By node, and by whether it has its facets.
  Kept<std::pair<Node, bool>, std::pair<ControlVolume, std::vector<Facet>>> cells;
  /// By the first and the end layer of a slab.
  Kept<std::tuple<Index, Index, CutGridCells::Rule, Patches>, std::vector<CutGridCells>> grid_cells;
  /// By inside node and side, with the normal.
  Kept<std::pair<Node, int>, std::pair<Crossing, Point>> roots;
};

}  // namespace phifd
