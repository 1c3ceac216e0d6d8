#include "solid.hpp"

#include <phifd/error.hpp>

namespace phifd::mesh {
namespace {

bool contains(const Body& outer, const Body& inner) {
  const double slack = 1e-6 * outer.bounds().diagonal();
  if (outer.bounds().distance(inner.bounds().lower) > slack ||
      outer.bounds().distance(inner.bounds().upper) > slack)
    return false;
  int hint = 0;
  const std::vector<Point>& vertices = inner.shell().vertices;
  return std::all_of(vertices.begin(), vertices.end(),
                     [&](const Point& p) { return outer.distance(p, hint).value <= slack; });
}

}  // namespace

Solid::Solid(std::vector<Shell> shells, std::vector<std::string>& warnings)
    : device_(rtcNewDevice("threads=1"), rtcReleaseDevice) {
  if (!device_) throw std::runtime_error("Embree could not start");
  // A two-sided sheet is closed, but holds nothing.
  std::erase_if(shells, [](const Shell& shell) {
    return shell.volume <= 1e-12 * std::pow(bounds_of(shell.vertices).diagonal(), 3);
  });
  if (shells.empty()) throw InputError("it encloses no volume");
  std::stable_sort(shells.begin(), shells.end(),
                   [](const Shell& a, const Shell& b) { return a.volume > b.volume; });

  std::vector<int> part_of;  // of each body; -1 for a cavity
  Index buried = 0;
  for (Shell& shell : shells) {
    const Body& body = bodies_.emplace_back(std::move(shell), device_.get());
    bounds_.add(body.bounds().lower);
    bounds_.add(body.bounds().upper);
    const auto around = std::find_if(bodies_.rbegin() + 1, bodies_.rend(),
                                     [&](const Body& larger) { return contains(larger, body); });
    const int parent = around == bodies_.rend() ? -1 : part_of[&*around - bodies_.data()];
    if (parent >= 0 && around->shell().was_reversed != body.shell().was_reversed) {
      parts_[parent].cavities.push_back(bodies_.size() - 1);
      part_of.push_back(-1);
    } else {
      buried += parent >= 0 ? 1 : 0;
      part_of.push_back(static_cast<int>(parts_.size()));
      parts_.push_back({bodies_.size() - 1});
    }
  }
  if (buried > 0) {
    warnings.push_back(
        "the mesh has " + std::to_string(buried) +
        " surface(s) inside another that winds the same way, taken as solid. If they "
        "are cavities, reverse their winding");
  }
}

Distance Solid::distance_to(const Part& part, const Point& at, Hints& hints) const {
  Distance result = bodies_[part.body].distance(at, hints[part.body]);
  for (const std::size_t cavity : part.cavities) {
    if (bodies_[cavity].bounds().distance(at) > -result.value) continue;
    const Distance inner = bodies_[cavity].distance(at, hints[cavity]);
    if (-inner.value > result.value) result = {-inner.value, -1 * inner.gradient};
  }
  return result;
}

Distance Solid::distance_to_parts(const Point& at, Hints& hints) const {
  const auto box_distance = [&](const Part& part) {
    return bodies_[part.body].bounds().distance(at);
  };
  const Part& likeliest = *std::min_element(
      parts_.begin(), parts_.end(),
      [&](const Part& a, const Part& b) { return box_distance(a) < box_distance(b); });
  Distance least = distance_to(likeliest, at, hints);
  for (const Part& part : parts_) {
    if (&part == &likeliest || box_distance(part) > std::max(least.value, 0.0)) continue;
    if (const Distance own = distance_to(part, at, hints); own.value < least.value) least = own;
  }
  // Bodies that only touch must fuse, or the face between them would be an insulating wall.
  least.value -= 3e-7 * bounds_.diagonal();
  return least;
}

Distance Solid::distance(const Point& at, double cell, Hints& hints) const {
  if (parts_.size() == 1) return distance_to(parts_[0], at, hints);
  const Distance nearest = distance_to_parts(at, hints);
  const auto is_near = [&](const Part& part) {
    return bodies_[part.body].bounds().distance(at) < cell;
  };
  if (nearest.value >= 0 || nearest.value < -cell ||
      std::count_if(parts_.begin(), parts_.end(), is_near) < 2)
    return nearest;

  // The distance nearly vanishes on a face between two bodies, which would draw the interpolated
  // boundary in along the seam. There the depth is taken a cell to either side of that face.
  const Point beyond = at + (1e-6 * bounds_.diagonal() - nearest.value) * nearest.gradient;
  if (distance_to_parts(beyond, hints).value >= 0) return nearest;
  const Distance ahead = distance_to_parts(at + cell * nearest.gradient, hints);
  const Distance behind = distance_to_parts(at - cell * nearest.gradient, hints);
  const Distance& shallower = ahead.value > behind.value ? ahead : behind;
  return shallower.value < nearest.value ? shallower : nearest;
}

}  // namespace phifd::mesh
