#pragma once

#include <cstring>
#include <span>
#include <string>
#include <vector>

#include "phifd/grid.hpp"
#include "phifd/team.hpp"

/// Operations that all ranks of a team call together, within `together`.
namespace phifd {

/// Team::exchange that throws if another rank has failed meanwhile.
std::vector<std::string> exchange(Team& team, std::vector<std::string> outgoing);

/// Returns once every rank has come this far without an error.
void agree(Team& team);

template <class T>
std::string to_bytes(std::span<const T> values) {
  static_assert(std::is_trivially_copyable_v<T>);
  return {reinterpret_cast<const char*>(values.data()), values.size_bytes()};
}

template <class T>
std::vector<T> from_bytes(const std::string& bytes) {
  std::vector<T> values(bytes.size() / sizeof(T));
  if (!values.empty()) std::memcpy(values.data(), bytes.data(), bytes.size());
  return values;
}

/// Every rank's values, one rank after another.
template <class T>
std::vector<T> gather(Team& team, const std::vector<T>& values) {
  if (team.size() == 1) return values;
  std::string all;
  for (const std::string& part :
       exchange(team, std::vector<std::string>(team.size(), to_bytes<T>(values)))) {
    all += part;
  }
  return from_bytes<T>(all);
}

/// Element by element over the ranks; every rank gets the same bits.
std::vector<double> sum(Team& team, std::vector<double> values);
double sum(Team& team, double value);
double maximum(Team& team, double value);
double minimum(Team& team, double value);

/// Items that are numbered one rank after another.
struct Numbering {
  Index first;  ///< the number of this rank's first
  Index total;
};

Numbering number_across_ranks(Team& team, Index own_count);

/// Copies the owners' entries into the halo of a vector of unknowns.
class Halo {
 public:
  /// `stored` and `owned` are this rank's global numbers.
  Halo(Team& team, Range stored, Range owned);

  void update(std::span<double> values) const;

 private:
  Team& team_;
  std::vector<Range> stored_;  // by rank
  std::vector<Range> owned_;
};

}  // namespace phifd
