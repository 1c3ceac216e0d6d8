// Each of a cell's 48 tetrahedra joins the node to a triangle of the cell's surface. The boundary
// within it is the part of that triangle whose sign is not the node's, drawn in along the rays to
// the node. The wet volume is a sum of cones from the node, on the apertures and on the boundary.
#include "geometry/smooth_cell.hpp"

#include <bit>

#include "geometry/tolerances.hpp"
#include "phifd/parallel.hpp"

namespace phifd {
namespace {

constexpr int node_sample = 13;
constexpr std::array<int, 3> sample_stride{1, 3, 9};

/// For each side, the samples around the middle of its face, anticlockwise as seen from outside.
constexpr auto face_rings = [] {
  constexpr std::array<int, 8> cosine{1, 1, 0, -1, -1, -1, 0, 1};
  std::array<std::array<int, 9>, 6> rings{};
  for (int side = 0; side < 6; ++side) {
    const int axis = side_axis(side);
    for (int i = 0; i <= 8; ++i) {
      rings[side][i] = node_sample + side_sign(side) * sample_stride[axis] +
                       cosine[i % 8] * sample_stride[(axis + 1) % 3] +
                       side_sign(side) * cosine[(i + 6) % 8] * sample_stride[(axis + 2) % 3];
    }
  }
  return rings;
}();

/// In cells, from the node.
constexpr auto sample_places = [] {
  std::array<Point, 27> places{};
  for (int i = 0; i < 27; ++i) {
    for (int axis = 0; axis < 3; ++axis) places[i][axis] = (i / sample_stride[axis] % 3 - 1) / 2.0;
  }
  return places;
}();

PHIFD_INLINE Point scaled(const Point& a, const Point& by) {
  return {a[0] * by[0], a[1] * by[1], a[2] * by[2]};
}

/// Lengths are in cells.
class Cones {
 public:
  /// `face_areas` are a whole cell's, by axis.
  PHIFD_INLINE Cones(const HalfSamples& phi, const Point& face_areas)
      : phi_(phi), face_areas_(face_areas) {
    for (int i = 0; i < 27; ++i) wet_samples_ |= (phi[i] < 0 ? 1U : 0U) << i;
    is_node_wet_ = is_wet(node_sample);
    for (unsigned others = (is_node_wet_ ? ~wet_samples_ : wet_samples_) & ((1U << 27) - 1);
         others != 0; others &= others - 1)
      drawn_in_[std::countr_zero(others)] = crossing(node_sample, std::countr_zero(others)).at;
  }

  /// Returns the face's wet part, and adds the boundary beneath it.
  PHIFD_INLINE WetPart add_face(int side) {
    const int middle = node_sample + side_sign(side) * sample_stride[side_axis(side)];
    const std::array<int, 9>& ring = face_rings[side];
    unsigned face = 1U << middle;
    for (const int sample : ring) face |= 1U << sample;
    if ((wet_samples_ & face) == face || (wet_samples_ & face) == 0) {
      for (int i = 0; i < 8 && is_wet(middle) != is_node_wet_; ++i)
        add_facet(drawn_in_[middle], drawn_in_[ring[i]], drawn_in_[ring[i + 1]]);
      return is_wet(middle) ? WetPart{1, at_[middle]} : WetPart{};
    }
    WetPart wet;
    for (int i = 0; i < 8; ++i) add_triangle({middle, ring[i], ring[i + 1]}, wet);
    return {wet.size / 8, 1.0 / 24 * wet.moment};
  }

  // Of the boundary. Areas are true ones, doubled, and centroids trebled.
  Point area_vector{};
  WetPart area;
  WetPart cones;  ///< six times their volume

 private:
  struct Crossed {
    Point at;
    double fraction;  ///< of the edge, from its first end
  };

  bool is_wet(int sample) const { return (wet_samples_ >> sample & 1U) != 0; }

  PHIFD_INLINE Crossed crossing(int from, int to) const {
    const int wet = is_wet(from) ? from : to;
    const int dry = from + to - wet;
    const double t = std::max(phi_[wet] / (phi_[wet] - phi_[dry]), tolerance::thinnest_cut);
    return {at_[wet] + t * (at_[dry] - at_[wet]), is_wet(from) ? t : 1 - t};
  }

  PHIFD_INLINE void add_triangle(const std::array<int, 3>& v, WetPart& wet) {
    const int wets = static_cast<int>(is_wet(v[0])) + static_cast<int>(is_wet(v[1])) +
                     static_cast<int>(is_wet(v[2]));
    if (wets == 0 || wets == 3) {
      if (wets == 3) wet += {1, at_[v[0]] + at_[v[1]] + at_[v[2]]};
      if (is_wet(v[0]) != is_node_wet_)
        add_facet(drawn_in_[v[0]], drawn_in_[v[1]], drawn_in_[v[2]]);
      return;
    }
    const int odd = is_wet(v[1]) == is_wet(v[2]) ? 0 : (is_wet(v[0]) == is_wet(v[2]) ? 1 : 2);
    const int lone = v[odd];
    const int next = v[(odd + 1) % 3];
    const int last = v[(odd + 2) % 3];
    const auto [p, to_p] = crossing(lone, next);
    const auto [q, to_q] = crossing(lone, last);
    const double tip = to_p * to_q;
    if (wets == 1) {
      wet += {tip, tip * (at_[lone] + p + q)};
    } else {
      wet += {1 - tip, at_[lone] + at_[next] + at_[last] - tip * (at_[lone] + p + q)};
    }
    if (is_wet(lone) != is_node_wet_) return add_facet(drawn_in_[lone], p, q);
    add_facet(p, drawn_in_[next], drawn_in_[last]);
    add_facet(p, drawn_in_[last], q);
  }

  /// Anticlockwise as seen from beyond it, away from the node.
  PHIFD_INLINE void add_facet(const Point& a, const Point& b, const Point& c) {
    const Point twice = (is_node_wet_ ? 1 : -1) * cross(b - a, c - a);
    const Point sum = a + b + c;
    const Point own = scaled(twice, face_areas_);
    area_vector += own;
    area += {norm(own), norm(own) * sum};
    cones += {dot(twice, a), dot(twice, a) * sum};
  }

  static constexpr const std::array<Point, 27>& at_ = sample_places;

  const HalfSamples& phi_;
  Point face_areas_;
  unsigned wet_samples_ = 0;  // a bit each
  bool is_node_wet_;
  std::array<Point, 27>
      drawn_in_;  // where the ray to a sample of the other sign meets the boundary
};

}  // namespace

PHIFD_VECTORISED std::optional<BoundaryPiece> measure_smooth_cell(const Grid& grid,
                                                                  const HalfSamples& phi,
                                                                  ControlVolume& cell) {
  Cones cones(phi, {cell.apertures()[0].area, cell.apertures()[2].area, cell.apertures()[4].area});
  std::array<WetPart, 6> faces;
  WetPart body;
  for (int side = 0; side < 6; ++side) {
    faces[side] = cones.add_face(side);
    body += {faces[side].size / 6, 0.75 / 6 * faces[side].moment};
  }
  body += {cones.cones.size / 6, 0.25 / 6 * cones.cones.moment};
  const double area = norm(cones.area_vector);
  if (!(area > tolerance::flat_piece * cones.area.size) ||
      body.size < tolerance::least_smooth_volume)
    return std::nullopt;

  const auto place = [node = cell.centre,
                      spacing = Point{grid.spacing(0), grid.spacing(1), grid.spacing(2)}](
                         const Point& offset) { return node + scaled(offset, spacing); };
  cell.volume *= body.size;
  cell.centre = place(body.centre());
  for (int side = 0; side < 6; ++side) {
    // A face that is all wet keeps its plain form, which an uncut neighbour will also use.
    if (faces[side].size > 1 - tolerance::whole_face) continue;
    Aperture& aperture = cell.apertures()[side];
    aperture = faces[side].size > 0
                   ? Aperture{faces[side].size * aperture.area, place(faces[side].centre())}
                   : Aperture{};
  }
  return BoundaryPiece{
      {place(1.0 / 3 * cones.area.centre()), 1 / area * cones.area_vector}, area / 2, 0};
}

}  // namespace phifd
