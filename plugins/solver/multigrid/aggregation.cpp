#include "aggregation.hpp"

#include "k_cycle.hpp"

namespace phifd::multigrid {
namespace {

class AggregationCycle : public NetworkSolver {
 public:
  explicit AggregationCycle(const LinearSystem& system)
      : cycle_(system), scaled_(network_factors(system)) {}

  void apply(std::span<const float> residual, std::span<float> x) override {
    cycle_.load(residual);
    for (const auto& [unknown, factor] : scaled_) cycle_.b(unknown) *= factor;
    cycle_.run(x);
  }

 private:
  NetworkCycle<float> cycle_;
  std::vector<FloatRows::Entry> scaled_;
};

}  // namespace

std::unique_ptr<NetworkSolver> make_aggregation_cycle(const LinearSystem& system) {
  return std::make_unique<AggregationCycle>(system);
}

}  // namespace phifd::multigrid
