#pragma once

#include "phifd/field.hpp"

/// u away from the centres of a centred grid.
namespace phifd {

/// A face of a cell on the boundary or the box, and u there.
struct FaceValue {
  Node node;
  int side;
  double u;
  ConditionType type = ConditionType::neumann;
};

/// At the middle of each face in `layers` whose surface does not insulate.
std::vector<FaceValue> boundary_values(const Field& field, Range layers);

/// Linear from the centre of the nearest cell to each of its faces. Nothing if there is none.
std::optional<Probe> interpolate_in_cell(const Field& field, const Point& at);

/// The cell that holds a point, or else the nearest of those around it that is inside.
std::optional<Node> nearest_cell(const Field& field, const Point& at);

/// u at a node, which may lie beyond a periodic face. Nothing if it has no unknown.
std::optional<double> value_in_any_period(const Field& field, const Node& node);

}  // namespace phifd
