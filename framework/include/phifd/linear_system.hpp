#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "phifd/buffer.hpp"
#include "phifd/detail/alias.hpp"
#include "phifd/node_set.hpp"
#include "phifd/stencil.hpp"

namespace phifd {

/// The number of an unknown within one process. Nodes and global numbers are 64-bit Indices.
using Unknown = std::int32_t;

/// Compressed sparse rows; row r has the entries [start[r], start[r + 1]), by rising column.
template <class Column>
struct SparseRows {
  std::vector<Index> start{0};
  std::vector<Column> column{};
  std::vector<double> value{};

  Index rows() const { return std::ssize(start) - 1; }
  Range entries(Index row) const { return {start[row], start[row + 1]}; }
  void add(Column at, double weight) {
    column.push_back(at);
    value.push_back(weight);
  }
  void end_row() { start.push_back(std::ssize(column)); }
};

/// A number for each of some consecutive rows: `factor` times the entries of an array, or without
/// an array `factor` itself.
struct RowValues {
  double factor = 1;
  const double* each = nullptr;

  double operator[](Index row) const { return each != nullptr ? factor * each[row] : factor; }
};

/// Consecutive unknowns of one line whose rows are all the system's stencil.
struct StencilRun {
  Unknown first = 0;
  Unknown length = 0;
  std::array<Unknown, 9>
      beside{};             ///< the unknown next to `first` on each line the stencil reaches
  std::int32_t medium = 0;  ///< among LinearSystem::all_media
  std::int32_t x = 0;       ///< the index of its first node along the line

  static int slot(const Node& step) { return static_cast<int>(4 + step[1] + 3 * step[2]); }
  /// The unknown one `step` from the first.
  Unknown at(const Node& step) const { return beside[slot(step)] + static_cast<Unknown>(step[0]); }
};

/// The stencil's rows in one material. All media have the same steps, in the same order.
struct Medium {
  Stencil stencil;
  double sum = 0;    ///< of its weights, free of their rounding
  double scale = 1;  ///< the factor by which the host has multiplied both
  /// Its part of the Network.
  std::vector<float> conductances{};
  float diagonal_term = 0;
  /// If so, each row has its own FaceFactors, and may have its own sum and mass. Read them through
  /// the members of LinearSystem that take a medium and a run.
  bool varies = false;
};

/// The conductances of the runs whose medium varies, as multiples of the medium's own. With w the
/// weight of the standard stencil on a side, such a row is
///
///     Σ −w·factor·(u − u at the neighbour) + sum·u
///
/// and the factors multiply the network's conductances too.
struct FaceFactors {
  /// By unknown, towards the next node along each axis. Empty for an axis on which they
  /// are just the weights below.
  std::array<Buffer<double>, 3> upper{};
  double least = 1;  ///< of k on those faces, over the typical k
  double greatest = 1;
  /// Grid::weight of the cells along any line, by x, and of their upper faces across x. A cell's is
  /// its mass, and that of its other faces.
  std::vector<double> cell_weights{};
  std::vector<double> x_face_weights{};

  /// Those on one side of a run's rows.
  const double* of(const StencilRun& run, int side) const {
    if (upper[side_axis(side)].size() == 0)
      return side_axis(side) == 0 ? &x_face_weights[run.x + side - 1] : &cell_weights[run.x];
    return &upper[side_axis(side)][side_sign(side) > 0 ? run.first : run.at(neighbour({}, side))];
  }
};

/// The rows that are not the stencil, in no particular order.
struct Band : SparseRows<Unknown> {
  std::vector<Unknown> unknown{};  ///< whose row each is
  std::vector<double> scale{};     ///< the factor by which the host has multiplied each
  /// Of each row's entries, free of their rounding. Empty if they are simply to be added up.
  std::vector<double> sum{};
  /// How much each one's right-hand side grows with f, before its scale.
  std::vector<double> mass{};
  /// Whether c, a or Dirichlet data acts on it, however weakly. Its rounded entries cannot tell.
  std::vector<char> is_anchored{};
};

/// A symmetric resistor network that behaves like the system on smooth vectors, for
/// preconditioners: row i is Σ conductance·(u_i − u_neighbour) + diagonal term·u_i. It describes
/// the rows before Band::scale, divided by LinearSystem::magnitude.
struct Network {
  enum class Role : std::uint8_t {
    exact,        ///< the row is just this
    approximate,  ///< the row resembles this
    absent,       ///< the row states a boundary condition; an edge to it leads to ground
  };

  std::vector<Node> steps;  ///< to the neighbours
  std::vector<float> regular_links;
  float regular_sink = 0;
  std::vector<float> links;
  std::vector<float> sink;
  std::vector<Role> role;  ///< of the band's rows

  /// Of the stencil's rows, with one conductance a step.
  PHIFD_ALIAS(regular_conductances, regular_links)
  PHIFD_ALIAS(regular_diagonal_term, regular_sink)
  /// Of the band's rows, likewise.
  PHIFD_ALIAS(conductances, links)
  PHIFD_ALIAS(diagonal_terms, sink)
};

/// Consecutive unknowns of a connected piece whose additive constant is free, or nearly.
struct PinnedRun {
  Range unknowns;
  Index piece;  ///< numbered from 0
};
using FloatingRun = PinnedRun;

/// Rows that are not stored: the balances of cells whose walls are insulated. With w the stencil's
/// weight on a side, such a row is
///
///     Σ −w·aperture·(u − u at the neighbour) + stencil_sum·volume·u
///
/// The arrays are fractions of a whole cell's, by node id from `first_id`, which is a layer before
/// the unknowns' first, to `padding` beyond their last layer. Without volumes, every unknown has a
/// whole cell and is open to each unknown beside it, and any apertures are the materials'
/// conductivities over the best one's. The band's rows have the same apertures.
struct Lattice {
  static constexpr Index padding = 16;

  Index first_id = 0;
  std::array<Buffer<float>, 3> aperture{};  ///< towards the next node along each axis
  Buffer<float> volume{};

  bool is_whole() const { return volume.size() == 0; }
  bool has_apertures() const { return aperture[0].size() > 0; }
};

/// A square matrix: a stencil over runs of nodes, and a band of other rows. It is not symmetric in
/// general. The one that a solver receives is not singular, and its rows are of similar size.
///
/// Vectors have one entry for each of `unknowns`. Across ranks that includes a halo, and there are
/// rows only for the `owned` ones; in a single process all are owned.
struct LinearSystem {
  NodeSet unknowns;
  Range owned;
  Index global_offset = 0;  ///< global number minus local number
  Index global_size = 0;
  double magnitude = 1;  ///< of a typical diagonal entry

  Stencil stencil;
  std::vector<StencilRun> runs;  ///< by rising unknown
  Band band;
  Network network;
  /// The pieces that the host has pinned, by rising unknown. Where b is zero on one, so is x, and
  /// an iteration does well to keep it so: a scan can have thousands of closed pores.
  std::vector<PinnedRun> floating{};
  PHIFD_ALIAS(pinned, floating)
  /// The sum of the stencil's weights, likewise free of their rounding.
  std::optional<double> stencil_sum{};
  /// The largest conductance between whole cells over the smallest, whether k or the spacing makes
  /// them differ.
  double contrast = 1;
  /// If set, there are no runs, and it gives each row that is not in the band. A solver gets such a
  /// system only if it asks for one; see LinearSolver::takes_lattice.
  std::shared_ptr<const Lattice> lattice{};

  /// If there are any, they give the runs' rows, and `stencil` only their steps. A solver gets such
  /// a system only if it asks for one; see LinearSolver::takes_media.
  std::vector<Medium> media{};
  /// Likewise. They come with media, with weights or with `row_sums` only to a solver that
  /// takes_varying_media.
  std::shared_ptr<const FaceFactors> face_factors{};
  bool has_interfaces = false;  ///< whether materials make the contrast, and so in jumps

  /// By unknown, the sums of the rows of the media that vary, before their scale. Without it each
  /// is its medium's sum times its mass.
  std::shared_ptr<const Buffer<double>> row_sums{};

  Index size() const { return unknowns.size(); }
  /// `media`, or else the one of `stencil`.
  std::vector<Medium> all_media() const;

  /// The weight of the stencil's t-th entry in the i-th row of a run, whose medium is given.
  double weight(const Medium& medium, const StencilRun& run, Unknown i, std::size_t t) const;

  /// Likewise the sums of a run's rows, their masses, and their conductances in the network along
  /// one of its steps.
  RowValues sums_of(const Medium& medium, const StencilRun& run) const {
    if (medium.varies && row_sums) return {medium.scale, &(*row_sums)[run.first]};
    return {medium.sum, masses_of(medium, run).each};
  }
  RowValues masses_of(const Medium& medium, const StencilRun& run) const {
    const bool has_weights = medium.varies && !face_factors->cell_weights.empty();
    return {1, has_weights ? &face_factors->cell_weights[run.x] : nullptr};
  }
  RowValues conductances_of(const Medium& medium, const StencilRun& run, int step) const {
    return {medium.conductances[step], medium.varies ? face_factors->of(run, step) : nullptr};
  }

  /// A copy in which runs and rows of the band have taken the place of any lattice or face factors.
  LinearSystem written_out() const;

  /// The owned rows in order, with global column numbers.
  SparseRows<Index> compressed_rows() const;

  /// y = factor·A x on the owned rows, threaded. In single precision the sums add less error
  /// than x has from its own rounding.
  void multiply(double factor, std::span<const double> x, std::span<double> y) const;
  void multiply(double factor, std::span<const float> x, std::span<float> y) const;
  /// r = factor·(b − A x), likewise.
  void residual(double factor, std::span<const double> b, std::span<const double> x,
                std::span<double> r) const;
  void residual(double factor, std::span<const double> b, std::span<const double> x,
                std::span<float> r) const;

  /// The ‖b − A x‖ that rounding alone leaves, given ‖x‖. Reaching it is convergence.
  double rounding_floor(double solution_norm) const;
};

/// Σ (factor·v)², threaded. A factor such as 1/magnitude keeps the squares in range in any units.
double sum_of_squares(double factor, std::span<const double> v);

}  // namespace phifd
