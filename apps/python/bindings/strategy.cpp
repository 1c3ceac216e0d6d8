// Strategies that are written in Python; phifd/_slab.py is their other half.
#include <phifd/cut_geometry.hpp>
#include <phifd/row_sums.hpp>

#include "callbacks.hpp"

namespace phifd::python {
namespace {

/// What a strategy reads and writes, in batches.
class Slab {
 public:
  Slab(const Domain& domain, const Equation& equation, Range layers, Rows& rows)
      : domain_(domain),
        grid_(domain.grid()),
        equation_(equation),
        layers_(layers),
        sums_(domain, equation, layers, rows) {}

  const Grid& grid() const { return grid_; }

  /// For each cut edge with an end in the slab: the inside node, the side, the fraction, the point
  /// and the normal.
  std::vector<double> crossings() const {
    std::vector<Crossing> all = domain_.crossings(layers_.grown(1).within(grid_.layers()));
    std::erase_if(all, [&](const Crossing& c) {
      return !sums_.holds(c.node) && !sums_.holds(neighbour(c.node, c.side));
    });
    const std::vector<Site> sites = sites_of(domain_, equation_, all, Roots::refined);
    std::vector<double> table;
    for (std::size_t i = 0; i < all.size(); ++i) {
      table.insert(table.end(), all[i].node.begin(), all[i].node.end());
      table.insert(table.end(), {static_cast<double>(all[i].side), all[i].fraction});
      for (const Point& point : {sites[i].at, sites[i].normal})
        table.insert(table.end(), point.begin(), point.end());
    }
    return table;
  }

  /// Beyond the box it is infinite.
  std::vector<double> phi(const std::vector<Node>& nodes) const {
    std::vector<double> values;
    for (const Node& node : nodes) {
      if (grid_.contains(node) && !domain_.window().contains(node[grid_.layer_axis()]))
        throw py::index_error("a node lies beyond the slab's halo");
      values.push_back(grid_.contains(node) ? domain_.phi(node) : INFINITY);
    }
    return values;
  }

  std::vector<Point> normals(const Points& at) const {
    std::vector<Point> normals = domain_.gradient_at(at);
    for (Point& normal : normals) normal = unit(normal);
    return normals;
  }

  std::vector<Condition> conditions(const Points& at) const {
    std::vector<Site> sites;
    for (const Point& normal : normals(at)) sites.push_back({at[sites.size()], normal});
    equation_.assign_patches(grid_, sites);
    return equation_.conditions_at(grid_, sites);
  }

  std::vector<double> coefficient(char name, const Points& at) const {
    if (name == 'k') return equation_.k_at(grid_, at);
    return name == 'c' ? equation_.c_at(grid_, at) : equation_.f_at(grid_, at);
  }

  void add(const std::vector<Node>& rows, const std::vector<Node>& columns,
           const std::vector<double>& weights) {
    for (std::size_t i = 0; i < rows.size(); ++i) sums_[rows[i]].add(columns.at(i), weights.at(i));
  }

  void add_rhs(const std::vector<Node>& rows, const std::vector<double>& values, double source) {
    for (std::size_t i = 0; i < rows.size(); ++i) {
      Row& row = sums_[rows[i]];
      row.rhs += values.at(i);
      row.source = std::max(row.source, source);
    }
  }

  RowSums& sums() { return sums_; }

 private:
  const Domain& domain_;
  const Grid& grid_;
  const Equation& equation_;
  Range layers_;
  RowSums sums_;
};

/// What Python holds, which may outlive the slab.
struct SlabHandle {
  std::weak_ptr<Slab> slab;

  /// Calls `work(slab)` without the lock.
  template <class Work>
  auto use(const Work& work) const {
    const std::shared_ptr<Slab> own = slab.lock();
    if (!own) throw InputError("a slab can be used only during the call that it was given to");
    const py::gil_scoped_release unlocked;
    return work(*own);
  }
};

class PythonStrategy : public BoundaryStrategy {
 public:
  explicit PythonStrategy(Held adapter) : adapter_(std::move(adapter)) {
    profile_.accepts.conditions.clear();
    for (const ConditionType type :
         {ConditionType::neumann, ConditionType::robin, ConditionType::dirichlet}) {
      if (adapter_->attr("conditions").contains(to_string(type)))
        profile_.accepts.conditions.push_back(type);
    }
    profile_.scheme.order = adapter_->attr("order").cast<int>();
    profile_.accepts.corners = !adapter_->attr("needs_smooth_boundary").cast<bool>();
  }

  StrategyProfile profile(const Grid& /*grid*/, const Equation& /*equation*/) const override {
    return profile_;
  }

  void assemble(const Domain& domain, const Equation& equation, Range layers,
                Rows& rows) const override {
    const auto slab = std::make_shared<Slab>(domain, equation, layers, rows);
    with_python([&] { adapter_->attr("assemble")(SlabHandle{slab}); });
    slab->sums().finish();
  }

 private:
  Held adapter_;
  StrategyProfile profile_;
};

}  // namespace

std::shared_ptr<BoundaryStrategy> strategy_of(const Held& adapter) {
  return std::make_shared<PythonStrategy>(adapter);
}

void bind_slab(py::module_& module) {
  using Self = const SlabHandle&;
  using Array = const py::buffer&;
  py::class_<SlabHandle>(module, "Slab")
      .def("grid", [](Self self) { return self.use([](Slab& slab) { return slab.grid(); }); })
      .def("crossings",
           [](Self self) {
             return memory_of<double>(self.use([](Slab& slab) { return slab.crossings(); }));
           })
      .def("phi",
           [](Self self, Array nodes) {
             return memory_of<double>(
                 self.use([own = values_of<Node>(nodes)](Slab& slab) { return slab.phi(own); }));
           })
      .def("normals",
           [](Self self, Array points) {
             return memory_of<double>(
                 self.use([at = points_of(points)](Slab& slab) { return slab.normals(at); }));
           })
      .def("conditions",
           [](Self self, Array points) {
             return memory_of<double>(
                 self.use([at = points_of(points)](Slab& slab) { return slab.conditions(at); }));
           })
      .def("coefficient",
           [](Self self, char name, Array points) {
             return memory_of<double>(self.use([name, at = points_of(points)](Slab& slab) {
               return slab.coefficient(name, at);
             }));
           })
      .def("add",
           [](Self self, Array rows, Array columns, Array weights) {
             self.use([r = values_of<Node>(rows), c = values_of<Node>(columns),
                       w = values_of<double>(weights)](Slab& slab) { slab.add(r, c, w); });
           })
      .def("add_rhs",
           [](Self self, Array rows, Array values, double source) {
             self.use([r = values_of<Node>(rows), v = values_of<double>(values),
                       source](Slab& slab) { slab.add_rhs(r, v, source); });
           })
      .def("add_interior", [](Self self, Array nodes, bool closed) {
        self.use([own = values_of<Node>(nodes), closed](Slab& slab) {
          slab.sums().add_interior(own, closed);
        });
      });
}

}  // namespace phifd::python
