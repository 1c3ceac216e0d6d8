#pragma once

#include "studies/time/bdf.hpp"

namespace phifd {

/// One step of M u' + K u = b(t). Its sizes are HeatStore::norm's.
struct TimeStep {
  TimeLevel level;
  Buffer<double> rate{};       ///< ∂u/∂t
  std::vector<double> flux{};  ///< by surface
  double eliminated_rate = 0;  ///< of the heat in all eliminated cells
  double error = 0;            ///< an estimate of what this step has added
  double change = 0;           ///< of u in this step
  double departure = 0;        ///< of u from its initial values
  double noise = 0;            ///< what the solver's tolerance leaves in u
};

/// Takes steps on a simulation's operator, and sets the solver up when a step needs another matrix.
/// All ranks call it together.
class TimeStepper {
 public:
  /// `problem` has the data, which is the simulation's own unless `has_other_data`.
  TimeStepper(const Simulation::Parts& parts, const Problem& problem, bool has_other_data);

  /// From the newest level to `t`, with the data of `data_time`. It changes no level.
  TimeStep attempt(double t, double data_time, int order, const Observer& observer);
  /// The initial values, with boundary values that satisfy their rows.
  TimeStep settle(double data_time, const Observer& observer);

  Team& team() const { return team_; }
  Bdf& past() { return past_; }
  const HeatStore& store() const { return store_; }
  /// Since t = 0.
  double stored_heat(const TimeLevel& level) const;
  const Extremes& initial_extremes() const { return initial_extremes_; }

  // Those of the last attempt.
  const Equation& equation() const { return resolved_.equation; }
  const Load& load() const { return load_ ? *load_ : parts_.discrete.load; }
  const SolvableSystem& matrix() const { return shifted_->matrix; }

  /// Adds what all attempts so far have taken and found.
  void report(Summary& summary) const;

 private:
  struct Shifted {
    double sigma;
    SolvableSystem matrix;
    std::optional<PreparedSolver> solver{};
  };
  void take_data(double data_time);
  void shift(double sigma);
  Buffer<double> unscaled_load() const;
  Buffer<double> solve(std::span<const double> known, std::span<const double> guess,
                       const Observer& observer, std::vector<double>& flux);

  const Simulation::Parts& parts_;
  const Problem& problem_;
  Team& team_;
  HeatStore store_;
  Extremes initial_extremes_;
  TimeLevel initial_;
  Bdf past_;

  bool has_own_load_;
  std::optional<double> data_time_;
  Resolved resolved_;
  std::optional<Load> load_;
  std::vector<double> eliminated_heat_;

  Named<LinearSolver> solver_;
  double tolerance_;
  double departure_ = 0;  // the greatest so far
  std::unique_ptr<Shifted> shifted_;

  Index setups_ = 0;
  Index iterations_ = 0;
  double residual_ = 0;
  double seconds_ = 0;
  std::map<Finding::Kind, Finding> findings_;
  std::vector<std::string> warnings_;
};

}  // namespace phifd
