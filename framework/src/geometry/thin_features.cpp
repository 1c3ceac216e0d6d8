// A wall or gap thinner than a cell may lie between nodes, but it leaves a trace on them: φ comes
// close to zero and turns back. Each such trace is followed up on the level set itself.
#include "geometry/diagnose.hpp"
#include "geometry/tolerances.hpp"

namespace phifd {
namespace {

constexpr int most_probes = 200;  // in one slab; a scan has traces everywhere
constexpr int middle = 16;
constexpr int samples = 2 * middle + 1;
constexpr int zooms = 5;  // each 16 times closer, so down to the width of a joint

/// Whether, along `axis`, `node` is the nearest to the other side, with normals that oppose.
bool turns_back(const Domain& domain, const Node& node, int axis) {
  if (node[axis] == 0 || node[axis] == domain.grid().cells(axis)) return false;
  const Node before = shifted(node, axis, -1);
  const Node after = shifted(node, axis, 1);
  if ((domain.phi(before) < 0) != (domain.phi(after) < 0)) return false;
  const double sign = domain.phi(before) < 0 ? -1 : 1;
  return sign * domain.phi(node) <= std::min(sign * domain.phi(before), sign * domain.phi(after)) &&
         dot(unit(domain.difference_gradient(before)), unit(domain.difference_gradient(after))) < 0;
}

/// sign·φ at evenly spaced points within `reach` of `centre` along `axis`.
std::vector<double> scan(const Domain& domain, const Point& centre, int axis, double reach,
                         double sign) {
  const Box& box = domain.grid().box();
  PointList points;
  for (int i = 0; i < samples; ++i) {
    Point p = centre;
    p[axis] = std::clamp(p[axis] + reach * (2.0 * i / (samples - 1) - 1), box.lower[axis],
                         box.upper[axis]);
    points.add(p);
  }
  std::vector<double> phi = domain.phi_at(points);
  for (double& value : phi) value *= sign;
  return phi;
}

/// Moves `at` to the least sign·φ within a cell along `axis`, and returns that value.
double zoom(const Domain& domain, Point& at, int axis, double sign) {
  double least = 0;
  double reach = domain.grid().spacing(axis);
  for (int pass = 0; pass < zooms; ++pass, reach *= 2.0 / (samples - 1)) {
    const std::vector<double> phi = scan(domain, at, axis, reach, sign);
    const auto lowest = std::min_element(phi.begin(), phi.end());
    at[axis] += reach * (2.0 * static_cast<double>(lowest - phi.begin()) / (samples - 1) - 1);
    least = *lowest;
  }
  return least;
}

/// The thickness in cells of the feature at `at`, if its two sides face away from each other.
std::optional<double> thickness(const Domain& domain, const Point& at, int axis, double sign) {
  const double h = domain.grid().spacing(axis);
  const std::vector<double> phi = scan(domain, at, axis, 2 * h, sign);
  const double step = 4 * h / (samples - 1);
  PointList ends;
  double width = 0;
  for (const int direction : {-1, 1}) {
    int i = middle + direction;
    while (i >= 0 && i < samples && phi[i] <= 0) i += direction;
    if (i < 0 || i >= samples) return std::nullopt;
    const double last = std::min(phi[i - direction], 0.0);
    width += step * (std::abs(i - middle) - phi[i] / (phi[i] - last));
    Point end = at;
    end[axis] += step * (i - middle);
    ends.add(end);
  }
  const std::vector<Point> gradient = domain.gradient_at(ends);
  if (dot(unit(gradient[0]), unit(gradient[1])) > tolerance::opposed_cosine) return std::nullopt;
  return width / h * std::abs(unit(gradient[0])[axis]);
}

std::optional<Suspect> probe(const Domain& domain, const Node& node, std::span<const int> axes) {
  const Node beside = shifted(node, axes[0], 1);
  const double sign = domain.phi(beside) < 0 ? -1 : 1;
  Point at = domain.grid().position(node);
  double least = 0;
  for (const int axis : axes) least = zoom(domain, at, axis, sign);
  if (sign < 0 ? least > 0 : least >= 0) return std::nullopt;  // φ never changes sides
  const std::optional<double> cells = thickness(domain, at, axes.back(), sign);
  if (!cells || *cells > tolerance::resolved_thickness) return std::nullopt;
  return Suspect{{sign < 0 ? Finding::Kind::thin_wall : Finding::Kind::thin_gap, at}, -*cells};
}

}  // namespace

std::vector<Suspect> find_thin_features(const Domain& domain, Range slab) {
  std::vector<Suspect> found;
  int probes = 0;
  std::vector<int> axes;
  domain.near_boundary().for_each(slab, [&](const Node& node, Index /*number*/) {
    if (probes == most_probes || domain.grid().is_image(node)) return;
    axes.clear();
    for (int axis = 0; axis < domain.grid().dimension(); ++axis) {
      if (turns_back(domain, node, axis)) axes.push_back(axis);
    }
    if (axes.empty()) return;
    ++probes;
    if (const std::optional<Suspect> thin = probe(domain, node, axes)) found.push_back(*thin);
  });
  return found;
}

}  // namespace phifd
