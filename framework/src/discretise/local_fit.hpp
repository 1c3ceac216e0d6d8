#pragma once

#include <optional>

#include "materials/node_materials.hpp"
#include "phifd/domain.hpp"
#include "phifd/neighbourhood.hpp"
#include "phifd/polynomial_fit.hpp"
#include "phifd/rows.hpp"

namespace phifd {

/// Values and derivatives of a scheme's order, as weights on the unknowns around a point. No wall
/// is crossed, nor any interface or jump in k of the equation, if that is given. For one thread.
class LocalFit {
 public:
  using Form = PolynomialFit::Form;

  LocalFit(const Domain& domain, const NodeSet& unknowns, int order,
           const Equation* equation = nullptr);

  const Domain& domain() const { return domain_; }
  int order() const { return order_; }

  /// Fits a polynomial. Returns false if no unknown is near, in the material at the centre.
  bool centre_on(const Point& centre);
  /// The functional a·u + direction·∇u at a point near the centre.
  Form form(const Point& at, double a, const Point& direction) const;
  void add_terms(const Form& form, std::vector<Term>& terms);

  /// ∂u/∂x along `axis` at an unknown's node, by differences where they reach the order. It may
  /// move the centre.
  void add_derivative(const Node& node, int axis, std::vector<Term>& terms);

 private:
  /// Costly to make, and differences seldom need it.
  struct Workspace {
    Neighbourhood neighbourhood;
    PolynomialFit fit;
  };

  /// u on an interface, as a mean of the nodes on either side.
  struct Between {
    Node near, far;
    double share;  ///< of the far one
  };

  /// Only if there is a map.
  NodeMaterials materials() const { return {*map_, domain_.grid()}; }
  bool are_connected(const Node& from, const Node& to) const;
  bool is_in_material_of_centre(const Node& node) const;
  Point local(const Point& at) const;
  std::optional<Node> nearest_unknown() const;
  void add_interface_values();
  void flatten();

  const Domain& domain_;
  const NodeSet& unknowns_;
  int order_;
  const Equation* equation_;
  const MaterialMap* map_;
  std::optional<Workspace> work_;
  std::span<const Node> nodes_;
  std::vector<Between> between_;
  Point centre_{};
  int degree_ = -1;
};

}  // namespace phifd
