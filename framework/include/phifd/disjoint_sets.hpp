#pragma once

#include <algorithm>
#include <span>

namespace phifd {

/// Union-find on an array of parents. A set's root is its lowest member, so a parent never exceeds
/// its child and one rising pass can number the sets.
template <class Member>
class DisjointSets {
 public:
  explicit DisjointSets(std::span<Member> parent) : parent_(parent) {}

  Member root(Member i) {
    while (parent_[i] != i) i = parent_[i] = parent_[parent_[i]];
    return i;
  }

  void join(Member a, Member b) {
    if (parent_[a] == parent_[b]) return;
    a = root(a);
    b = root(b);
    parent_[std::max(a, b)] = std::min(a, b);
  }

  /// Overwrites each parent with the number of its set, and returns how many sets there are.
  Member number_sets() {
    Member count = 0;
    for (Member i = 0; i < static_cast<Member>(parent_.size()); ++i) {
      parent_[i] = parent_[i] == i ? count++ : parent_[parent_[i]];
    }
    return count;
  }

 private:
  std::span<Member> parent_;
};

}  // namespace phifd
