#include "phifd/topology.hpp"

namespace phifd {

std::vector<int> Topology::seam_axes() const {
  std::vector<int> axes;
  for (int axis = 0; axis < grid_.dimension(); ++axis) {
    if (period(axis) > 0) axes.push_back(axis);
  }
  return axes;
}

Topology::Image Topology::image_of(const Node& node) const {
  if (!grid_.is_periodic()) return {node, {}};
  const Node periods = grid_.periods_to(node);
  return {node - Node{periods[0] * period(0), periods[1] * period(1), periods[2] * period(2)},
          periods};
}

bool Topology::is_on_seam(const Node& node) const {
  for (int axis = 0; axis < grid_.dimension(); ++axis) {
    if (period(axis) > 0 && (node[axis] - grid_.padding()[axis]) % period(axis) == 0) return true;
  }
  return false;
}

NodeSet Topology::beside_seams(const NodeSet& nodes) const {
  NodeSet found(grid_, nodes.layers());
  if (!grid_.is_periodic()) return found;
  const auto is_at_an_end = [&](const Node& node, int axis) {
    const Index i = node[axis] - grid_.padding()[axis];
    return period(axis) > 0 && (i == 0 || i == period(axis) - 1);
  };
  nodes.for_each_run(nodes.layers(), [&](const Node& first, const Run& run) {
    const Index line = grid_.line(first);
    if (is_at_an_end(first, 1) || is_at_an_end(first, 2))
      return found.append(line, {run.begin, run.end});
    if (is_at_an_end(first, 0)) found.append(line, {run.begin, run.begin + 1});
    if (run.end - 1 > run.begin && is_at_an_end({run.end - 1, 0, 0}, 0))
      found.append(line, {run.end - 1, run.end});
  });
  return found;
}

std::vector<Point> Topology::images_of(const Point& at) const {
  const Box first = grid_.unpadded().box();
  std::vector<Point> images;
  for (const Node& step : block_steps(grid_.dimension())) {
    Point image = grid_.wrapped_point(at);
    bool exists = true;
    for (int axis = 0; axis < grid_.dimension(); ++axis) {
      image[axis] += static_cast<double>(step[axis]) * (first.upper - first.lower)[axis];
      exists = exists &&
               (step[axis] == 0 || (period(axis) > 0 && image[axis] > grid_.box().lower[axis] &&
                                    image[axis] < grid_.box().upper[axis]));
    }
    if (exists) images.push_back(image);
  }
  return images;
}

Node Topology::periods_between(const Node& from, const Node& to) const {
  // Nodes that are more than half a period apart are nearer the other way round.
  Node periods{};
  for (int axis = 0; axis < 3; ++axis) {
    const Index apart = from[axis] - to[axis];
    if (period(axis) > 0 && 2 * std::abs(apart) > period(axis)) periods[axis] = apart > 0 ? 1 : -1;
  }
  return periods;
}

Range Topology::on(const Grid& other, Range layers) const {
  const Index offset = offset_to(other)[grid_.layer_axis()];
  return {layers.begin + offset, layers.end + offset};
}

}  // namespace phifd
