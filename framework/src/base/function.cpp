#include "phifd/function.hpp"

namespace phifd {

struct Function::InTime {
  std::function<Function(double)> at;
  Forecaster forecaster;
};

Function Function::of_time(std::function<Function(double)> at, Forecaster forecaster) {
  Function function(
      [at](const Points& points, std::span<double> values) { at(0).evaluate(points, values); });
  function.in_time_ = std::make_shared<InTime>(InTime{std::move(at), std::move(forecaster)});
  return function;
}

Function Function::at_time(double t) const {
  return in_time_ ? in_time_->at(t) : *this;
}

Function::Course Function::forecast(const Region& region, const Period& period) const {
  if (!in_time_) return {false, false};
  return in_time_->forecaster ? in_time_->forecaster(region, period) : Course{};
}

}  // namespace phifd
