// A binary partition of the triangle's plane.
#include "split.hpp"

#include "bounds.hpp"

namespace phifd::solid {
namespace {

struct Region {
  Piece piece;
  std::vector<Cut> cuts;
};

class Line {
 public:
  Line(const Point& through, const Point& across, double rounding)
      : through_(through), across_(across), rounding_(rounding) {}

  std::array<Region, 2> split(const Region& region) const {
    std::array<Region, 2> sides;
    for (std::size_t i = 0; i < region.piece.size(); ++i) {
      const Point& own = region.piece[i];
      const Point& next = region.piece[(i + 1) % region.piece.size()];
      if (height(own) <= 0) sides[0].piece.push_back(own);
      if (height(own) >= 0) sides[1].piece.push_back(own);
      if (height(own) * height(next) >= 0) continue;
      for (Region& side : sides) side.piece.push_back(crossing(own, next));
    }
    for (Cut cut : region.cuts) {
      const double from = height(cut.from);
      const double to = height(cut.to);
      if (from * to < 0) {
        sides[from > 0 ? 1 : 0].cuts.push_back({cut.from, crossing(cut.from, cut.to), cut.across});
        cut.from = sides[from > 0 ? 1 : 0].cuts.back().to;
      }
      if (from != 0 || to != 0) sides[(to != 0 ? to : from) > 0 ? 1 : 0].cuts.push_back(cut);
    }
    // A side that only has points on the line is none.
    for (Region& side : sides) {
      if (std::all_of(side.piece.begin(), side.piece.end(),
                      [&](const Point& p) { return height(p) == 0; }))
        side = {};
    }
    return sides;
  }

 private:
  double height(const Point& p) const {
    const double own = dot(p - through_, across_);
    return std::abs(own) <= rounding_ ? 0 : own;
  }
  Point crossing(const Point& a, const Point& b) const {
    return a + height(a) / (height(a) - height(b)) * (b - a);
  }

  Point through_;
  Point across_;
  double rounding_;
};

/// Along the cuts alone, a ring of n would take n² steps. So a crowd is first halved across its
/// spread.
std::array<Region, 2> split_once(Region& region, const Point& normal, double rounding) {
  constexpr std::size_t crowd = 24;
  std::vector<Cut>& cuts = region.cuts;
  if (cuts.size() > crowd) {
    Bounds spread;
    for (const Cut& cut : cuts) spread.add(cut.from + 0.5 * (cut.to - cut.from));
    const Point size = spread.upper - spread.lower;
    Point axis{};
    axis[std::max_element(size.begin(), size.end()) - size.begin()] = 1;
    const Line middle(spread.lower + 0.5 * size, unit(axis - dot(axis, normal) * normal), rounding);
    std::array<Region, 2> sides = middle.split(region);
    if (!sides[0].piece.empty() && !sides[1].piece.empty() &&
        std::max(sides[0].cuts.size(), sides[1].cuts.size()) < cuts.size() &&
        4 * (sides[0].cuts.size() + sides[1].cuts.size()) < 5 * cuts.size())
      return sides;
  }
  std::swap(cuts[cuts.size() / 2], cuts.back());
  const Line along(cuts.back().from, cuts.back().across, rounding);
  cuts.pop_back();
  return along.split(region);
}

}  // namespace

bool clip_to_triangle(Cut& cut, const std::array<Point, 3>& corners, const Point& normal,
                      double margin) {
  for (int e = 0; e < 3; ++e) {
    const Point inwards = unit(cross(normal, corners[(e + 1) % 3] - corners[e]));
    const double from = dot(cut.from - corners[e], inwards) - margin;
    const double to = dot(cut.to - corners[e], inwards) - margin;
    if (from <= 0 && to <= 0) return false;
    if (from < 0 || to < 0)
      (from < 0 ? cut.from : cut.to) = cut.from + from / (from - to) * (cut.to - cut.from);
  }
  return true;
}

std::vector<Piece> split_along(const std::array<Point, 3>& corners, std::vector<Cut> cuts,
                               double rounding) {
  const Point normal = unit(cross(corners[1] - corners[0], corners[2] - corners[0]));
  std::vector<Piece> pieces;
  std::vector<Region> open{{{corners.begin(), corners.end()}, std::move(cuts)}};
  while (!open.empty()) {
    Region region = std::move(open.back());
    open.pop_back();
    if (region.piece.size() < 3) continue;
    if (region.cuts.empty()) {
      pieces.push_back(std::move(region.piece));
      continue;
    }
    for (Region& side : split_once(region, normal, rounding)) open.push_back(std::move(side));
  }
  return pieces;
}

}  // namespace phifd::solid
