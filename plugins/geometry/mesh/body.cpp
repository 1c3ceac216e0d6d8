#include "body.hpp"

#include <stdexcept>

namespace phifd::mesh {

/// The nearest point found so far. Embree proposes faces; distances are taken in double precision.
struct Body::Search {
  const Body& body;
  Point at;
  double squared = INFINITY;
  Point nearest{};
  int face = 0;
  int edge = -1;    // the one that the point lies on, if any
  int corner = -1;  // likewise

  bool consider(int candidate) {
    const auto& [v, normal] = body.faces_[candidate];
    const double height = dot(at - v[0], normal);
    if (height * height >= squared) return false;

    const double before = squared;
    bool above_face = normal != Point{};
    for (int e = 0; e < 3; ++e) {
      const Point along = v[(e + 1) % 3] - v[e];
      if (dot(cross(along, at - v[e]), normal) > 0) continue;
      above_face = false;
      const double t = std::clamp(dot(at - v[e], along) / dot(along, along), 0.0, 1.0);
      const int end = t == 0 ? e : (e + 1) % 3;
      keep(v[e] + t * along, candidate, e, t == 0 || t == 1 ? end : -1);
    }
    if (above_face) keep(at - height * normal, candidate, -1, -1);
    return squared < before;
  }

  void keep(const Point& point, int on_face, int on_edge, int on_corner) {
    const double distance = dot(at - point, at - point);
    if (!(distance < squared)) return;
    squared = distance;
    nearest = point;
    face = on_face;
    edge = on_edge;
    corner = on_corner;
  }

  /// A little wide, because the tree works in single precision.
  float radius() const { return static_cast<float>(std::sqrt(squared) * (1 + 1e-6) + slack); }
  double slack = 1e-6 * (body.bounds_.diagonal() + norm(at - body.bounds_.lower));

  /// Bærentzen and Aanæs's pseudonormal, whose side is the right one at edges and corners too.
  Point pseudonormal() const {
    if (corner >= 0) return body.vertex_normals_[body.shell_.faces[face][corner]];
    const Point& own = body.faces_[face].normal;
    return edge >= 0 ? own + body.faces_[body.shell_.across[face][edge]].normal : own;
  }
};

Body::Body(Shell shell, RTCDevice device)
    : shell_(std::move(shell)),
      bounds_(bounds_of(shell_.vertices)),
      vertex_normals_(shell_.vertices.size()),
      scene_(rtcNewScene(device), rtcReleaseScene) {
  for (Index f = 0; f < std::ssize(shell_.faces); ++f) {
    const auto& [v, normal] =
        faces_.emplace_back(Face{shell_.corners(f), unit(shell_.area_vector(f))});
    for (int c = 0; c < 3; ++c) {
      const Point a = v[(c + 1) % 3] - v[c];
      const Point b = v[(c + 2) % 3] - v[c];
      vertex_normals_[shell_.faces[f][c]] += std::atan2(norm(cross(a, b)), dot(a, b)) * normal;
    }
  }

  const std::shared_ptr<RTCGeometryTy> geometry(rtcNewGeometry(device, RTC_GEOMETRY_TYPE_TRIANGLE),
                                                rtcReleaseGeometry);
  auto* vertices = static_cast<float*>(
      rtcSetNewGeometryBuffer(geometry.get(), RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3,
                              3 * sizeof(float), shell_.vertices.size()));
  if (vertices == nullptr) throw std::bad_alloc();
  for (const Point& vertex : shell_.vertices) {
    for (const double x : vertex - bounds_.lower) *vertices++ = static_cast<float>(x);
  }
  auto* faces = static_cast<Triangle*>(
      rtcSetNewGeometryBuffer(geometry.get(), RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3,
                              sizeof(Triangle), shell_.faces.size()));
  if (faces == nullptr) throw std::bad_alloc();
  std::copy(shell_.faces.begin(), shell_.faces.end(), faces);
  rtcCommitGeometry(geometry.get());
  rtcAttachGeometry(scene_.get(), geometry.get());
  rtcCommitScene(scene_.get());
  if (rtcGetDeviceError(device) != RTC_ERROR_NONE)
    throw std::runtime_error("Embree could not build its search tree");
}

Distance Body::distance(const Point& at, int& hint) const {
  Search search{*this, at};
  search.consider(hint);
  const Point local = at - bounds_.lower;
  RTCPointQuery query{static_cast<float>(local[0]), static_cast<float>(local[1]),
                      static_cast<float>(local[2]), 0, search.radius()};
  RTCPointQueryContext context;
  rtcInitPointQueryContext(&context);
  const auto visit = [](RTCPointQueryFunctionArguments* arguments) {
    auto& found = *static_cast<Search*>(arguments->userPtr);
    if (!found.consider(static_cast<int>(arguments->primID))) return false;
    arguments->query->radius = found.radius();
    return true;
  };
  rtcPointQuery(scene_.get(), &query, &context, visit, &search);

  hint = search.face;
  const Point normal = search.pseudonormal();
  const Point away = at - search.nearest;
  const double value = std::sqrt(search.squared) * (dot(away, normal) < 0 ? -1 : 1);
  return {value, std::abs(value) > search.slack ? 1 / value * away : unit(normal)};
}

}  // namespace phifd::mesh
