#pragma once

#include <map>

#include "phifd/domain.hpp"
#include "phifd/rows.hpp"

namespace phifd {

/// A slab's rows, for a scheme that adds to several at a time, as a penalty does. Whatever is added
/// to the row of a node outside the slab is dropped, so a strategy may go over all that lies near.
class RowSums : private Rows {
 public:
  RowSums(const Domain& domain, const Equation& equation, Range slab, Rows& rows)
      : domain_(domain), equation_(equation), slab_(slab), rows_(rows) {}

  bool holds(const Node& node) const;
  /// The node's row, which starts empty. Valid until the next call.
  Row& operator[](const Node& node);

  /// Adds the standard row of each node, once however often it is listed. If `closed`, nothing
  /// flows along its cut edges.
  void add_interior(std::vector<Node> nodes, bool closed = false);

  /// Writes them all.
  void finish();

 private:
  void write(Row& row) override;
  bool records_data() const override { return rows_.records_data(); }
  DataValue sample_f(const Point& at, double value) override { return rows_.sample_f(at, value); }
  DataValue sample_g(const Site& site, double value) override {
    return rows_.sample_g(site, value);
  }
  // The host works the integrals out.
  void mark(const Node& /*node*/, const std::string& /*name*/) override {}
  void add_flux(Surface /*surface*/, double /*constant*/,
                std::span<const Term> /*terms*/) override {}
  void add_known_volume(double /*volume*/, double /*u*/) override {}

  const Domain& domain_;
  const Equation& equation_;
  Range slab_;
  Rows& rows_;
  std::map<Index, Row> sums_;
  Row dropped_;
};

}  // namespace phifd
