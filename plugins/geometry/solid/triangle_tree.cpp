#include "triangle_tree.hpp"

#if PHIFD_EMBREE == 3
#include <embree3/rtcore.h>
#else
#include <embree4/rtcore.h>
#endif

#include <mutex>
#include <stdexcept>
#include <utility>

namespace phifd::solid {
namespace {

constexpr float padding = 2e-6F;  // of the mesh's size, which is 1 to Embree

RTCDevice device() {
  static const std::shared_ptr<RTCDeviceTy> one(rtcNewDevice("threads=1"), rtcReleaseDevice);
  if (!one) throw std::runtime_error("Embree could not start");
  return one.get();
}

void check_device() {
  const RTCError error = rtcGetDeviceError(device());
  if (error == RTC_ERROR_OUT_OF_MEMORY) throw std::bad_alloc();
  if (error != RTC_ERROR_NONE) throw std::runtime_error("Embree could not search the mesh");
}

/// What the scene's callback gets with each triangle that a ray may cross.
#if PHIFD_EMBREE == 3
struct RayContext : RTCIntersectContext {
  void trace(RTCScene scene, RTCRayHit& ray) {
    rtcInitIntersectContext(this);
    rtcIntersect1(scene, this, &ray);
  }
  std::function<void(int)> visit;
};
#else
struct RayContext : RTCRayQueryContext {
  void trace(RTCScene scene, RTCRayHit& ray) {
    rtcInitRayQueryContext(this);
    RTCIntersectArguments arguments;
    rtcInitIntersectArguments(&arguments);
    arguments.context = this;
    rtcIntersect1(scene, &ray, &arguments);
  }
  std::function<void(int)> visit;
};
#endif

}  // namespace

TriangleTree::TriangleTree(std::shared_ptr<const Triangulation> mesh)
    : mesh_(std::move(mesh)),
      bounds_(bounds_of(mesh_->vertices)),
      per_size_(1 / bounds_.diagonal()),
      scene_(rtcNewScene(device()), rtcReleaseScene) {
  const std::shared_ptr<RTCGeometryTy> geometry(rtcNewGeometry(device(), RTC_GEOMETRY_TYPE_USER),
                                                rtcReleaseGeometry);
  rtcSetGeometryUserPrimitiveCount(geometry.get(), mesh_->size());
  rtcSetGeometryUserData(geometry.get(), this);  // read only while the scene is built
  const auto give_bounds = [](const RTCBoundsFunctionArguments* arguments) {
    const auto& tree = *static_cast<const TriangleTree*>(arguments->geometryUserPtr);
    const Bounds own = bounds_of(tree.mesh_->corners(static_cast<int>(arguments->primID)));
    const std::array<float, 3> low = tree.local(own.lower);
    const std::array<float, 3> high = tree.local(own.upper);
    *arguments->bounds_o = {low[0] - padding,  low[1] - padding,  low[2] - padding,  0,
                            high[0] + padding, high[1] + padding, high[2] + padding, 0};
  };
  rtcSetGeometryBoundsFunction(geometry.get(), give_bounds, nullptr);
  rtcSetGeometryIntersectFunction(
      geometry.get(), [](const RTCIntersectFunctionNArguments* arguments) {
        static_cast<RayContext*>(arguments->context)->visit(static_cast<int>(arguments->primID));
      });
  rtcCommitGeometry(geometry.get());
  rtcAttachGeometry(scene_.get(), geometry.get());
  rtcCommitScene(scene_.get());
  check_device();
}

std::array<float, 3> TriangleTree::local(const Point& at) const {
  const Point p = per_size_ * (at - bounds_.lower);
  return {static_cast<float>(p[0]), static_cast<float>(p[1]), static_cast<float>(p[2])};
}

void TriangleTree::for_each_close_pair(const std::function<void(int, int)>& visit) const {
  struct Search {
    const std::function<void(int, int)>& visit;
    std::mutex one_at_a_time{};
  } search{visit};
  const auto take = [](void* user, RTCCollision* pairs, unsigned count) {
    auto& own = *static_cast<Search*>(user);
    const std::lock_guard lock(own.one_at_a_time);
    for (const RTCCollision& pair : std::span(pairs, count)) {
      if (pair.primID0 < pair.primID1)
        own.visit(static_cast<int>(pair.primID0), static_cast<int>(pair.primID1));
    }
  };
  rtcCollide(scene_.get(), scene_.get(), take, &search);
  check_device();
}

void TriangleTree::for_each_near(const Point& at, double radius,
                                 const std::function<double(int)>& visit) const {
  struct Search {
    const std::function<double(int)>& visit;
    double per_size;
    float widened(double length) const {
      return static_cast<float>(length * per_size * (1 + 1e-6));
    }
  } search{visit, per_size_};
  const auto [x, y, z] = local(at);
  RTCPointQuery query{x, y, z, 0, search.widened(radius)};
  RTCPointQueryContext context;
  rtcInitPointQueryContext(&context);
  const auto take = [](RTCPointQueryFunctionArguments* arguments) {
    const auto& own = *static_cast<Search*>(arguments->userPtr);
    const float next = own.widened(own.visit(static_cast<int>(arguments->primID)));
    return std::exchange(arguments->query->radius, next) != next;
  };
  rtcPointQuery(scene_.get(), &query, &context, take, &search);
}

void TriangleTree::for_each_crossing(const Point& from, const Point& direction,
                                     const std::function<void(int, double, int)>& visit) const {
  RayContext context{};
  context.visit = [&](int triangle) {
    // The ray passes each edge on the same side. Two triangles get just opposite numbers for the
    // edge that they share, so none slips between them.
    std::array<Point, 3> v = mesh_->corners(triangle);
    for (Point& corner : v) corner = corner - from;
    const Point side{dot(cross(v[1], v[2]), direction), dot(cross(v[2], v[0]), direction),
                     dot(cross(v[0], v[1]), direction)};
    const auto [least, most] = std::minmax({side[0], side[1], side[2]});
    if (least <= 0 && most >= 0) return;
    const Point normal = mesh_->area_vector(triangle);
    const double distance = dot(v[0], normal) / dot(direction, normal);
    if (distance > 0) visit(triangle, distance, least > 0 ? 1 : -1);
  };
  const auto [x, y, z] = local(from);
  RTCRayHit ray{};
  ray.ray = {x,
             y,
             z,
             0,
             static_cast<float>(direction[0]),
             static_cast<float>(direction[1]),
             static_cast<float>(direction[2]),
             0,
             INFINITY,
             ~0U,
             0,
             0};
  context.trace(scene_.get(), ray);
}

int TriangleTree::winding_number(const Point& at, const std::function<bool(int)>& counts) const {
  int winding = 0;
  if (bounds_.distance(at) > 0) return winding;
  for_each_crossing(at, oblique, [&](int triangle, double /*distance*/, int sign) {
    winding += !counts || counts(triangle) ? sign : 0;
  });
  return winding;
}

}  // namespace phifd::solid
