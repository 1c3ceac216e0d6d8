#include "phifd/function.hpp"

namespace phifd {

struct Function::InTime {
  std::function<Function(double)> at;
  TimeEncloser time_encloser;
};

Function Function::of_time(std::function<Function(double)> at, TimeEncloser time_encloser) {
  Function function(
      [at](const Points& points, std::span<double> values) { at(0).evaluate(points, values); });
  function.in_time_ = std::make_shared<InTime>(InTime{std::move(at), std::move(time_encloser)});
  return function;
}

Function Function::at_time(double t) const {
  return in_time_ ? in_time_->at(t) : *this;
}

Function::TimeEnclosure Function::enclose_in_time(const Region& region,
                                                  const Period& period) const {
  if (!in_time_) return {false, false};
  return in_time_->time_encloser ? in_time_->time_encloser(region, period) : TimeEnclosure{};
}

}  // namespace phifd
