#include "topology.hpp"

#include <boost/container_hash/hash.hpp>
#include <map>
#include <phifd/error.hpp>
#include <phifd/node_set.hpp>
#include <span>
#include <unordered_map>

namespace phifd::mesh {
namespace {

struct HashTriple {
  template <class T>
  std::size_t operator()(const Triple<T>& triple) const {
    return boost::hash_range(triple.begin(), triple.end());
  }
};

/// One face's use of an edge.
struct HalfEdge {
  std::array<int, 2> ends;  // rising
  int face;
  int corner;  // where it starts
  bool rises;  // whether the face runs from the lower end to the higher
};

/// Calls `visit` with the uses of each edge, in the order of their faces.
template <class Visit>
void for_each_edge(const Triangles& mesh, const Visit& visit) {
  std::vector<HalfEdge> halves;
  halves.reserve(3 * mesh.faces.size());
  for (int face = 0; face < std::ssize(mesh.faces); ++face) {
    for (int corner = 0; corner < 3; ++corner) {
      const int from = mesh.faces[face][corner];
      const int to = mesh.faces[face][(corner + 1) % 3];
      halves.push_back({{std::min(from, to), std::max(from, to)}, face, corner, from < to});
    }
  }
  std::stable_sort(halves.begin(), halves.end(),
                   [](const HalfEdge& a, const HalfEdge& b) { return a.ends < b.ends; });
  for (auto first = halves.begin(); first != halves.end();) {
    const auto last =
        std::find_if(first, halves.end(), [&](const HalfEdge& h) { return h.ends != first->ends; });
    visit(std::span(first, last));
    first = last;
  }
}

struct Neighbour {
  int face = 0;
  bool agrees = true;  // the two faces wind the same way
};

std::vector<std::array<Neighbour, 3>> pair_faces(const Triangles& mesh) {
  std::vector<std::array<Neighbour, 3>> neighbours(mesh.faces.size());
  for_each_edge(mesh, [&](std::span<HalfEdge> uses) {
    // Where bodies touch, more than two faces share an edge. Files list one body after another, so
    // a face goes with the next one that runs the other way.
    for (; !uses.empty(); uses = uses.subspan(2)) {
      const auto opposite = std::find_if(
          uses.begin(), uses.end(), [&](const HalfEdge& h) { return h.rises != uses[0].rises; });
      if (opposite != uses.end()) std::rotate(uses.begin() + 1, opposite, opposite + 1);
      const bool agree = uses[0].rises != uses[1].rises;
      neighbours[uses[0].face][uses[0].corner] = {uses[1].face, agree};
      neighbours[uses[1].face][uses[1].corner] = {uses[0].face, agree};
    }
  });
  return neighbours;
}

void turn_over(Shell& shell, Index face) {
  std::swap(shell.faces[face][1], shell.faces[face][2]);
  std::swap(shell.across[face][0], shell.across[face][2]);
}

void turn_outwards(Shell& shell, const std::vector<bool>& disagrees) {
  const Point origin = shell.vertices[0];
  for (Index face = 0; face < std::ssize(shell.faces); ++face) {
    shell.volume += (disagrees[face] ? -1 : 1) *
                    dot(shell.corners(face)[0] - origin, shell.area_vector(face)) / 6;
  }
  Index turned = 0;
  for (Index face = 0; face < std::ssize(shell.faces); ++face) {
    if (disagrees[face] == (shell.volume < 0)) continue;
    turn_over(shell, face);
    ++turned;
  }
  shell.volume = std::abs(shell.volume);
  shell.was_reversed = 2 * turned > std::ssize(shell.faces);
}

}  // namespace

void weld(Triangles& mesh, double tolerance) {
  const Point origin = bounds_of(mesh.vertices).lower;
  const std::vector<Node> around = block_steps(3);
  std::vector<Point> kept;
  std::unordered_map<Point, int, HashTriple> seen;
  std::unordered_multimap<Node, int, HashTriple> by_cell;
  const auto find_or_keep = [&](const Point& p) {
    const Point scaled = 1 / tolerance * (p - origin);
    const Node cell{std::llround(scaled[0]), std::llround(scaled[1]), std::llround(scaled[2])};
    for (const Node& step : around) {
      const auto [first, last] = by_cell.equal_range(cell + step);
      const auto near = std::find_if(first, last, [&](const auto& entry) {
        return norm(kept[entry.second] - p) <= tolerance;
      });
      if (near != last) return near->second;
    }
    kept.push_back(p);
    return by_cell.emplace(cell, static_cast<int>(kept.size() - 1))->second;
  };
  for (Triangle& face : mesh.faces) {
    for (int& vertex : face) {
      const auto [entry, is_new] = seen.try_emplace(mesh.vertices[vertex], 0);
      if (is_new) entry->second = find_or_keep(entry->first);
      vertex = entry->second;
    }
  }
  mesh.vertices = std::move(kept);
  std::erase_if(mesh.faces,
                [](const Triangle& t) { return t[0] == t[1] || t[1] == t[2] || t[2] == t[0]; });
}

std::vector<std::array<int, 2>> open_edges(const Triangles& mesh) {
  std::vector<std::array<int, 2>> open;
  for_each_edge(mesh, [&](std::span<HalfEdge> uses) {
    if (uses.size() % 2 == 1) open.push_back(uses[0].ends);
  });
  return open;
}

Index close_holes(Triangles& mesh, double width) {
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
    Point centre{};
    for (const Triangle& face : fan)
      centre +=
          0.5 / static_cast<double>(fan.size()) * (mesh.vertices[face[0]] + mesh.vertices[face[1]]);
    mesh.vertices.push_back(centre);
    mesh.faces.insert(mesh.faces.end(), fan.begin(), fan.end());
    ++closed;
  }
  return closed;
}

std::vector<Shell> split_into_shells(const Triangles& mesh) {
  const std::vector<std::array<Neighbour, 3>> neighbours = pair_faces(mesh);
  std::vector<int> place(mesh.faces.size(), -1);  // of a face in its shell
  std::vector<Shell> shells;
  for (int seed = 0; seed < std::ssize(mesh.faces); ++seed) {
    if (place[seed] >= 0) continue;
    Shell& shell = shells.emplace_back();
    std::vector<int> members{seed};
    std::vector<bool> disagrees{false};  // with the seed's winding
    std::unordered_map<int, int> vertex_place;
    place[seed] = 0;
    for (std::size_t i = 0; i < members.size(); ++i) {
      Triangle& face = shell.faces.emplace_back();
      Triangle& across = shell.across.emplace_back();
      for (int corner = 0; corner < 3; ++corner) {
        const int vertex = mesh.faces[members[i]][corner];
        const auto [entry, is_new] =
            vertex_place.try_emplace(vertex, static_cast<int>(shell.vertices.size()));
        if (is_new) shell.vertices.push_back(mesh.vertices[vertex]);
        face[corner] = entry->second;

        const auto [other, agrees] = neighbours[members[i]][corner];
        if (place[other] < 0) {
          place[other] = static_cast<int>(members.size());
          members.push_back(other);
          disagrees.push_back(disagrees[i] == agrees);
        }
        if (disagrees[place[other]] != (disagrees[i] == agrees)) {
          throw InputError(
              "its surface is one-sided, or has walls inside it, so it bounds no solid; repair the "
              "mesh");
        }
        across[corner] = place[other];
      }
    }
    turn_outwards(shell, disagrees);
  }
  return shells;
}

}  // namespace phifd::mesh
