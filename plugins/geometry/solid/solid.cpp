#include "solid.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <limits>
#include <phifd/error.hpp>

#include "cavities.hpp"
#include "unite.hpp"

namespace phifd::solid {

Solid::Solid(Triangulation mesh, double contact, std::vector<std::string>& warnings) {
  constexpr double slight = 0.05;  // of the area
  const auto turned = std::make_shared<Triangulation>(std::move(mesh));
  const Shells shells = split_into_shells(*turned);
  if (shells.is_by_order) {
    warnings.emplace_back(
        "the mesh has bodies that share edges, and triangles that wind against their neighbours. "
        "The bodies are taken to come one after another in the file; check the volume");
  }
  shells_ = std::make_shared<TriangleTree>(turned);
  if (const Index buried = turn_cavities(*turned, shells, *shells_); buried > 0) {
    warnings.push_back(
        fmt::format("the mesh has {} surface(s) inside another that winds the same way, taken as "
                    "solid. If they are cavities, reverse their winding",
                    buried));
  }
  rounding_ =
      1e-13 * bounds().diagonal() + 8 * std::numeric_limits<double>::epsilon() * bounds().reach();
  const Union united = unite(*shells_, shells, {std::max(contact, 16 * rounding_), rounding_});
  if (united.self_intersection) {
    const std::string fault = fmt::format("the mesh passes through itself near ({:.7g})",
                                          fmt::join(*united.self_intersection, ", "));
    if (united.inside_out > slight)
      throw InputError(fault +
                       ", and much of it is inside out, so it has no clear inside; repair it");
    warnings.push_back(
        fault + ". What it encloses twice counts once, and what it turns inside out is left out");
  }
  boundary_ = united.boundary ? united.boundary : turned;
  if (boundary_->triangles.empty()) throw InputError("the mesh encloses no volume");
  on_boundary_ = united.boundary ? std::make_shared<TriangleTree>(boundary_) : shells_;
  for (int t = 0; t < boundary_->size(); ++t) normals_.push_back(unit(boundary_->area_vector(t)));
}

/// The point itself may lie in the joint between two bodies, but all around it are on its side.
bool Solid::is_inside(const Point& at, double distance) const {
  const Point aside = distance / 2 * Point{oblique[1], -oblique[2], oblique[0]};
  return shells_->winding_number(at + aside) > 0 || shells_->winding_number(at - 0.7 * aside) > 0;
}

Distance Solid::distance(const Point& at, int& hint) const {
  Point away{};
  double length = INFINITY;
  const auto consider = [&](int triangle) {
    const std::array<Point, 3> corners = boundary_->corners(triangle);
    if (std::abs(dot(at - corners[0], normals_[triangle])) >= length) return length;
    const Point own = at - nearest_point(corners, normals_[triangle], at);
    if (norm(own) < length) std::tie(away, length, hint) = std::tuple(own, norm(own), triangle);
    return length;
  };
  on_boundary_->for_each_near(at, consider(hint), std::ref(consider));
  const Point& normal = normals_[hint];
  if (length <= rounding_) return {0, normal};
  const double height = dot(away, normal);
  if (is_square_on(height, length * length)) return {height, normal};
  const double value = is_inside(at, length) ? -length : length;
  return {value, 1 / value * away};
}

}  // namespace phifd::solid
