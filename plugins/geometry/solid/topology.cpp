#include "topology.hpp"

#include <map>
#include <numeric>
#include <phifd/error.hpp>
#include <utility>

namespace phifd::solid {
namespace {

/// One triangle's use of an edge.
struct HalfEdge {
  int higher_end;
  int triangle;
  short corner;  // where it starts
  bool rises;    // whether the triangle runs from the lower end to the higher
};

/// Calls `visit(lower end, uses)` for each edge, with the uses in the order of their triangles.
template <class Visit>
void for_each_edge(const Triangulation& mesh, const Visit& visit) {
  std::vector<int> start(mesh.vertices.size() + 2);
  for (const Triangle& t : mesh.triangles) {
    for (int corner = 0; corner < 3; ++corner)
      ++start[std::min(t[corner], t[(corner + 1) % 3]) + 2];
  }
  std::partial_sum(start.begin(), start.end(), start.begin());
  std::vector<HalfEdge> halves(3 * mesh.triangles.size());
  for (int t = 0; t < mesh.size(); ++t) {
    for (short corner = 0; corner < 3; ++corner) {
      const int from = mesh.triangles[t][corner];
      const int to = mesh.triangles[t][(corner + 1) % 3];
      halves[start[std::min(from, to) + 1]++] = {std::max(from, to), t, corner, from < to};
    }
  }
  for (int vertex = 0; vertex < std::ssize(mesh.vertices); ++vertex) {
    auto first = halves.begin() + start[vertex];
    const auto end = halves.begin() + start[vertex + 1];
    std::sort(first, end, [](const HalfEdge& a, const HalfEdge& b) {
      return std::pair(a.higher_end, a.triangle) < std::pair(b.higher_end, b.triangle);
    });
    while (first != end) {
      const auto last = std::find_if(
          first, end, [&](const HalfEdge& h) { return h.higher_end != first->higher_end; });
      visit(vertex, std::span(first, last));
      first = last;
    }
  }
}

struct Neighbour {
  int triangle = 0;
  bool agrees = true;  // the two wind the same way
};

struct Pairing {
  std::vector<std::array<Neighbour, 3>> neighbours;
  bool has_shared_edges = false;  ///< of more than two triangles, as where bodies touch
  bool winds_alike = true;        ///< each edge is run along as often one way as the other
};

/// Files list one body after another. So at a shared edge a triangle goes with the next one, or
/// `by_winding` with the next that runs the other way.
Pairing pair_triangles(const Triangulation& mesh, bool by_winding) {
  Pairing pairing{std::vector<std::array<Neighbour, 3>>(mesh.triangles.size())};
  std::vector<std::array<Neighbour, 3>>& neighbours = pairing.neighbours;
  for_each_edge(mesh, [&](int /*lower_end*/, std::span<HalfEdge> uses) {
    pairing.has_shared_edges = pairing.has_shared_edges || uses.size() > 2;
    for (; !uses.empty(); uses = uses.subspan(2)) {
      const auto opposite = std::find_if(
          uses.begin(), uses.end(), [&](const HalfEdge& h) { return h.rises != uses[0].rises; });
      pairing.winds_alike = pairing.winds_alike && opposite != uses.end();
      if (by_winding && opposite != uses.end())
        std::rotate(uses.begin() + 1, opposite, opposite + 1);
      const bool agree = uses[0].rises != uses[1].rises;
      neighbours[uses[0].triangle][uses[0].corner] = {uses[1].triangle, agree};
      neighbours[uses[1].triangle][uses[1].corner] = {uses[0].triangle, agree};
    }
  });
  return pairing;
}

/// `disagrees` says which triangles wind against the shell's first.
void turn_outwards(Triangulation& mesh, Shell& shell, const std::vector<bool>& disagrees) {
  const Point origin = mesh.corners(shell.triangles[0])[0];
  for (const int t : shell.triangles) {
    shell.volume +=
        (disagrees[t] ? -1 : 1) * dot(mesh.corners(t)[0] - origin, mesh.area_vector(t)) / 3;
    for (const Point& corner : mesh.corners(t)) shell.bounds.add(corner);
  }
  Index turned = 0;
  for (const int t : shell.triangles) {
    if (disagrees[t] == (shell.volume < 0)) continue;
    turn_over(mesh.triangles[t]);
    ++turned;
  }
  shell.volume = std::abs(shell.volume);
  shell.was_reversed = 2 * turned > std::ssize(shell.triangles);
}

}  // namespace

void weld(Triangulation& mesh, double tolerance) {
  // Vertices that are close are close along any line, and few others are along an oblique one.
  const Point origin = mesh.corners(0)[0];
  std::vector<int> number(mesh.vertices.size(), -1);
  std::vector<std::pair<double, int>> order;
  for (const Triangle& triangle : mesh.triangles) {
    for (const int v : triangle) {
      if (std::exchange(number[v], 0) < 0)
        order.emplace_back(dot(mesh.vertices[v] - origin, oblique), v);
    }
  }
  std::sort(order.begin(), order.end());
  std::vector<Point> kept;
  std::vector<double> places;
  for (const auto& [place, v] : order) {
    const auto is_close = [&, &p = mesh.vertices[v]](const Point& q) {
      return dot(q - p, q - p) <= tolerance * tolerance;
    };
    Index i = std::ssize(kept) - 1;
    while (i >= 0 && places[i] >= place - tolerance && !is_close(kept[i])) --i;
    if (i < 0 || !is_close(kept[i])) {
      i = std::ssize(kept);
      kept.push_back(mesh.vertices[v]);
      places.push_back(place);
    }
    number[v] = static_cast<int>(i);
  }
  // In the order of their first use, so that a triangle's vertices lie together in memory.
  std::vector<int> renumbered(kept.size(), -1);
  mesh.vertices.clear();
  const auto keep = [&](int v) {
    if (renumbered[number[v]] < 0) {
      renumbered[number[v]] = static_cast<int>(mesh.vertices.size());
      mesh.vertices.push_back(kept[number[v]]);
    }
    return renumbered[number[v]];
  };
  int count = 0;
  for (int t = 0; t < mesh.size(); ++t) {
    const auto [a, b, c] = mesh.triangles[t];
    if (number[a] == number[b] || number[b] == number[c] || number[c] == number[a]) continue;
    mesh.face[count] = mesh.face[t];
    mesh.triangles[count++] = {keep(a), keep(b), keep(c)};
  }
  mesh.triangles.resize(count);
  mesh.face.resize(count);
  mesh.vertices.shrink_to_fit();
}

std::vector<std::array<int, 2>> open_edges(const Triangulation& mesh) {
  std::vector<std::array<int, 2>> open;
  for_each_edge(mesh, [&](int lower_end, std::span<HalfEdge> uses) {
    if (uses.size() % 2 == 1) open.push_back({lower_end, uses[0].higher_end});
  });
  return open;
}

Index close_holes(Triangulation& mesh, double width) {
  std::map<int, std::vector<int>> linked;
  for (const auto& [a, b] : open_edges(mesh)) {
    linked[a].push_back(b);
    linked[b].push_back(a);
  }
  Index closed = 0;
  while (!linked.empty()) {
    std::vector<int> rim{linked.begin()->first};
    std::vector<Triangle> fan;
    Bounds bounds;
    for (std::size_t i = 0; i < rim.size(); ++i) {
      const auto links = linked.extract(rim[i]);
      if (links.empty()) continue;
      bounds.add(mesh.vertices[rim[i]]);
      for (const int next : links.mapped()) {
        if (rim[i] < next) fan.push_back({rim[i], next, static_cast<int>(mesh.vertices.size())});
        rim.push_back(next);
      }
    }
    if (bounds.diagonal() > width) continue;
    Point sum{};
    for (const Triangle& t : fan)
      sum += (mesh.vertices[t[0]] - bounds.lower) + (mesh.vertices[t[1]] - bounds.lower);
    mesh.vertices.push_back(bounds.lower + 0.5 / static_cast<double>(fan.size()) * sum);
    mesh.triangles.insert(mesh.triangles.end(), fan.begin(), fan.end());
    ++closed;
  }
  mesh.face.resize(mesh.triangles.size(), static_cast<int>(mesh.face_names.size()));
  return closed;
}

Shells split_into_shells(Triangulation& mesh) {
  Pairing pairing = pair_triangles(mesh, true);
  const bool is_by_order = pairing.has_shared_edges && !pairing.winds_alike;
  if (is_by_order) pairing = pair_triangles(mesh, false);
  const std::vector<std::array<Neighbour, 3>>& neighbours = pairing.neighbours;
  Shells shells{
      {}, std::vector<int>(mesh.size(), -1), std::vector<Triangle>(mesh.size()), is_by_order};
  std::vector<bool> disagrees(mesh.size());
  for (int seed = 0; seed < mesh.size(); ++seed) {
    if (shells.shell_of[seed] >= 0) continue;
    shells.shell_of[seed] = static_cast<int>(shells.all.size());
    Shell& shell = shells.all.emplace_back(Shell{{seed}});
    for (std::size_t i = 0; i < shell.triangles.size(); ++i) {
      const int own = shell.triangles[i];
      for (int corner = 0; corner < 3; ++corner) {
        const auto [other, agrees] = neighbours[own][corner];
        shells.neighbours[own][corner] = other;
        if (std::exchange(shells.shell_of[other], shells.shell_of[own]) < 0) {
          shell.triangles.push_back(other);
          disagrees[other] = disagrees[own] == agrees;
        }
        if (disagrees[other] != (disagrees[own] == agrees))
          throw InputError(
              "its surface is one-sided, or has walls inside it, so it bounds no solid; repair the "
              "mesh");
      }
    }
    turn_outwards(mesh, shell, disagrees);
  }
  return shells;
}

}  // namespace phifd::solid
