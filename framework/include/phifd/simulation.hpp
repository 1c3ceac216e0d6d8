#pragma once

#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "phifd/cut_geometry.hpp"
#include "phifd/solve.hpp"

namespace phifd {

/// A problem whose geometry has been cut and whose operator has been built, for any number of
/// solves. Nothing in it changes afterwards, and several threads may use it at once. Under mpirun,
/// all ranks make each call together.
///
/// Vectors have an entry for each of `unknowns()`, as Field::u has.
class Simulation {
 public:
  /// What a solve may change without changing the operator. Whatever is left out is the problem's.
  struct Data {
    std::optional<Function> f{};          ///< in all materials
    std::map<std::string, Function> g{};  ///< by surface: "boundary", "xmin", or a patch's name
    std::optional<Function> exact{};      ///< the problem's holds only for its own f and g
    std::optional<std::vector<TotalSource>> sources{};
    std::optional<Point> drop{};

    bool changes_the_load() const { return f || !g.empty() || sources || drop; }
  };

  /// What another operator on the same shape may change. Whatever is left out stays as it is.
  struct Coefficients {
    /// Those that may differ from one material to the next.
    struct Bulk {
      std::optional<Function> k{};
      std::optional<AxisConductivity> k_by_axis{};  ///< in place of k
      std::optional<Function> c{};
      std::optional<Function> capacity{};
    };

    Bulk equation{};                             ///< wherever a material has none of its own
    std::map<std::string, Bulk> materials{};     ///< by name
    std::map<std::string, double> resistance{};  ///< by the material's name
    std::map<std::string, Function> a{};         ///< by Robin surface, named as for g
  };

  /// What is kept for other data and other coefficients.
  enum class Reuse {
    data_maps,   ///< maps from f and g to the right-hand side, if the strategy records its data
    reassembly,  ///< nothing, which saves memory; other data then runs the strategy again
    cuts         ///< the maps, and every cell that has been cut
  };

  /// Throws InputError or NumericalError.
  explicit Simulation(const Problem& problem, const Observer& observer = {},
                      Reuse reuse = Reuse::data_maps);

  /// The simulation of this problem with other coefficients, and so without its exact solution. The
  /// level set is not sampled again, and under Reuse::cuts no cell is cut again either. A strategy
  /// that was left to `auto` is chosen anew, and then the unknowns may differ.
  Simulation with_coefficients(const Coefficients& coefficients,
                               const Observer& observer = {}) const;

  /// With the strategy and the solver that are in use.
  const Problem& problem() const;
  const CutGeometry& geometry() const;
  const NodeSet& unknowns() const;

  /// Copies of A and b, as the strategy wrote them.
  LinearSystem matrix() const;
  Buffer<double> right_hand_side() const;
  Buffer<double> right_hand_side(const Data& data) const;
  /// The lumped mass, which is b for f = 1 and g = 0. Rows that state a condition have none.
  Buffer<double> mass() const;

  /// The set-up alone: no values and no measures.
  Solution check() const;
  /// The first solve sets the solver up. A `guess`, such as an earlier Field::u, saves iterations
  /// and does not change the accuracy. The observer must not solve on this simulation itself.
  /// Problem::estimate and Problem::accuracy are for the function `solve`, and have no effect here.
  /// With Problem::time it steps to the end, and has no use for a guess.
  Solution solve() const;
  Solution solve(const Data& data, std::span<const double> guess = {},
                 const Observer& observer = {}) const;

  /// Private to the framework.
  struct Parts;
  explicit Simulation(std::shared_ptr<const Parts> parts) : parts_(std::move(parts)) {}
  const Parts& parts() const { return *parts_; }

 private:
  std::shared_ptr<const Parts> parts_;
};

/// Solves, and again on a grid of half as many cells, to estimate the errors; see
/// Measures::estimate. An estimate above 2% is a warning, and so is a coarse solve that fails.
Solution solve_with_estimate(const Simulation& simulation, const Simulation::Data& data = {},
                             const Observer& observer = {});

}  // namespace phifd
