#include "output/view.hpp"

#include "base/collective.hpp"
#include "geometry/grid_cells.hpp"
#include "measure/thin_parts.hpp"
#include "output/boundary_facets.hpp"
#include "phifd/parallel.hpp"

namespace phifd {
namespace {

/// Finds the nearest facet at each pixel.
class DepthBuffer {
 public:
  DepthBuffer(View& view, const Box& box)
      : view_(view), centre_(0.5 * (box.lower + box.upper)), seen_(view.image.size()) {
    const auto breadth = [size = box.upper - box.lower](const Point& along) {
      return std::abs(along[0]) * size[0] + std::abs(along[1]) * size[1] +
             std::abs(along[2]) * size[2];
    };
    scale_ = View::pixels / std::max(breadth(view.right), breadth(view.up));
  }

  void draw(const Facet& facet) {
    std::array<Point, 3> v{};
    for (int i = 0; i < 3; ++i) {
      const Point offset = scale_ * (facet.vertex[i] - centre_);
      v[i] = {dot(offset, view_.right) + middle, dot(offset, view_.up) + middle,
              dot(offset, view_.eye)};
    }
    const double area = cross(v[1] - v[0], v[2] - v[0])[2];
    const auto covered = [&](int axis) {
      const auto [low, high] = std::minmax({v[0][axis], v[1][axis], v[2][axis]});
      return Range{static_cast<Index>(std::ceil(low)), static_cast<Index>(high) + 1}.within(
          {0, View::pixels});
    };
    const Range columns = covered(0);
    const Range rows = covered(1);
    for (Index j = rows.begin; j < rows.end; ++j) {
      for (Index i = columns.begin; i < columns.end; ++i) {
        const Point p{static_cast<double>(i), static_cast<double>(j), 0};
        const Point weight = 1 / area *
                             Point{cross(v[1] - p, v[2] - p)[2], cross(v[2] - p, v[0] - p)[2],
                                   cross(v[0] - p, v[1] - p)[2]};
        if (!(std::min({weight[0], weight[1], weight[2]}) > -1e-9)) continue;
        const auto nearness = static_cast<float>(dot(weight, {v[0][2], v[1][2], v[2][2]}));
        if (!(nearness > view_.image[i + View::pixels * j].nearness)) continue;
        view_.image[i + View::pixels * j].nearness = nearness;
        seen_[i + View::pixels * j] = {facet.vertex[0] +
                                           weight[1] * (facet.vertex[1] - facet.vertex[0]) +
                                           weight[2] * (facet.vertex[2] - facet.vertex[0]),
                                       facet.normal, facet.surface, facet.face};
      }
    }
  }

  const Site& seen(Index pixel) const { return seen_[pixel]; }

 private:
  static constexpr double middle = (View::pixels - 1) / 2.0;

  View& view_;
  Point centre_;
  double scale_ = 0;
  std::vector<Site> seen_;
};

/// From the unknowns at the corners of the cell around a site, or that of its voxel.
double value_near(const Field& field, const Site& site) {
  const Grid& grid = field.domain.grid();
  if (grid.is_centred()) {
    const Index own =
        field.unknowns.find(grid.nearest_node(site.at - 0.5 * grid.min_spacing() * site.normal));
    return own >= 0 ? field.u[own] : NAN;
  }
  double sum = 0;
  double known = 0;
  for (unsigned corner = 0; corner < 8; ++corner) {
    Node node = corner_step(corner);
    double weight = 1;
    for (int axis = 0; axis < 3; ++axis) {
      const double position = (site.at[axis] - grid.box().lower[axis]) / grid.spacing(axis);
      node[axis] += static_cast<Index>(position);
      weight *= 1 + 1e-9 - std::abs(position - static_cast<double>(node[axis]));
    }
    if (const Index own = field.unknowns.find(node); own >= 0) {
      sum += weight * field.u[own];
      known += weight;
    }
  }
  return sum / known;
}

void shade_row(const Field& field, const DepthBuffer& buffer, Index row, View& view) {
  const Equation equation = field.equation ? *field.equation : Equation{};
  const Point lamp = unit(view.eye + std::copysign(0.5, view.eye[2]) * view.up - 0.35 * view.right);
  std::vector<Index> filled;
  std::vector<Site> sites;
  for (Index i = row * View::pixels; i < (row + 1) * View::pixels; ++i) {
    if (std::isinf(view.image[i].nearness)) continue;
    filled.push_back(i);
    sites.push_back(buffer.seen(i));
  }
  std::vector<Site> on_box = sites;
  equation.assign_patches(field.domain.grid(), sites);
  equation.assign_face_patches(field.domain.grid(), on_box);
  for (std::size_t n = 0; n < filled.size(); ++n) {
    View::Pixel& pixel = view.image[filled[n]];
    const Site& seen = buffer.seen(filled[n]);
    pixel.surface = seen.surface < immersed_surface ? on_box[n].surface : sites[n].surface;
    pixel.light = static_cast<float>(std::max(dot(seen.normal, lamp), 0.0));
    if (field.u.size() == 0) continue;
    const BoundaryCondition& condition = equation.condition(pixel.surface);
    std::array u{value_near(field, seen)};
    if (holds_thin_part(field.domain, field.domain.grid().nearest_node(seen.at)))
      u[0] = probe_thin_part(field, seen.at).value_or(Probe{{}, u[0]}).u;
    if (condition.type == ConditionType::dirichlet) {
      PointList point;
      point.add(seen.at, seen.normal);
      condition.g.evaluate(point, u);
    }
    pixel.u = static_cast<float>(u[0]);
  }
}

}  // namespace

View::View(const Solution& solution, const Point& towards_eye)
    : eye(unit(towards_eye)),
      right(unit(cross({0, 0, 1}, eye))),
      up(cross(eye, right)),
      image(pixels * pixels) {
  const Domain& domain = solution.field.domain;
  DepthBuffer buffer(*this, domain.grid().box());
  for (Index layer = domain.owned().begin; layer < domain.owned().end; ++layer) {
    for (const Facet& facet : boundary_facets(domain, layer)) buffer.draw(facet);
  }
  parallel_for(pixels, [&](Index row) { shade_row(solution.field, buffer, row, *this); });

  // Each rank merges a band of the image.
  Team& team = *solution.team;
  std::vector<std::string> bands;
  for (int rank = 0; rank < team.size(); ++rank) {
    const Range band = Range{0, pixels * pixels}.part(rank, team.size());
    bands.push_back(to_bytes<Pixel>(std::span(image).subspan(band.begin, band.size())));
  }
  std::vector<Pixel> nearest;
  for (const std::string& bytes : exchange(team, std::move(bands))) {
    const std::vector<Pixel> band = from_bytes<Pixel>(bytes);
    nearest.resize(band.size());
    for (std::size_t i = 0; i < band.size(); ++i)
      nearest[i] = band[i].nearness > nearest[i].nearness ? band[i] : nearest[i];
  }
  image = gather(team, nearest);
}

}  // namespace phifd
