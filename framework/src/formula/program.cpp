// Evaluates a formula a block of points at a time: each step is one vectorised loop, so the cost of
// interpreting is spread over the block.
#include <algorithm>
#include <utility>

#include "base/slabs.hpp"
#include "formula/intervals.hpp"
#include "formula/tape.hpp"
#include "phifd/buffer.hpp"
#include "phifd/parallel.hpp"

namespace phifd {
namespace {

constexpr int block = 256;
// Counts are padded to whole vectors, since scalar and vector math differ in the last bit.
constexpr int lanes = 8;

/// Copies values into a register and pads them. Returns whether they are all equal.
PHIFD_VECTORISED bool load(const double* from, int count, double* to) {
  const double first = from[0];
  Index differing = 0;
#pragma omp simd reduction(+ : differing)
  for (int i = 0; i < count; ++i) {
    to[i] = from[i];
    differing += from[i] != first ? 1 : 0;
  }
  for (int i = count; i % lanes != 0; ++i) to[i] = first;
  return differing == 0;
}

class Program {
 public:
  /// Gives each step a register, reusing those whose last reader has run.
  explicit Program(const std::vector<Step>& steps) : steps_(steps), target_(steps.size()) {
    std::vector<std::size_t> last_use(steps.size());
    for (std::size_t i = 0; i < steps.size(); ++i) {
      for (int a = 0; a < steps[i].arity(); ++a) last_use[steps[i].argument[a]] = i;
    }
    std::vector<int> free;
    for (std::size_t i = 0; i < steps.size(); ++i) {
      if (free.empty()) free.push_back(registers_++);
      target_[i] = free.back();
      free.pop_back();
      for (int a = 0; a < steps[i].arity(); ++a) {
        const int read = steps[i].argument[a];
        if (last_use[read] == i) {
          last_use[read] = 0;  // x*x must not free x twice
          free.push_back(target_[read]);
        }
      }
      for (int& argument : steps_[i].argument) argument = target_[argument];
    }
  }

  void operator()(const Points& at, std::span<double> values) const {
    thread_local Buffer<double> memory;
    thread_local std::vector<Register> registers;
    if (std::ssize(registers) < registers_) {
      memory = Buffer<double>(Index{registers_} * block);
      registers.resize(registers_);
      for (Index r = 0; r < registers_; ++r) registers[r].values = &memory[r * block];
    }
    for (std::size_t first = 0; first < at.size(); first += block) {
      const int count = static_cast<int>(std::min<std::size_t>(block, at.size() - first));
      std::copy_n(run(at, first, count, registers.data()), count, &values[first]);
    }
  }

 private:
  /// What is the same at every point, such as cos(y) along a grid line, is computed only once.
  struct Register {
    double* values;
    bool uniform;
    bool filled;  ///< if not, it is uniform and only its first vector is set

    const double* all(int padded) {
      if (!std::exchange(filled, true)) spread(values[0], std::span(values, padded));
      return values;
    }
  };

  const double* run(const Points& at, std::size_t first, int count, Register* registers) const {
    const std::array variables{at.x, at.y, at.z, at.nx, at.ny, at.nz};
    const int padded = (count + lanes - 1) / lanes * lanes;
    for (std::size_t i = 0; i < steps_.size(); ++i) {
      const Step& step = steps_[i];
      Register& out = registers[target_[i]];
      if (step.operation != nullptr) {
        Register& a = registers[step.argument[0]];
        Register& b = registers[step.argument[1]];
        Register& c = registers[step.argument[2]];
        out.uniform = a.uniform && b.uniform && c.uniform;
        out.filled = !out.uniform;
        if (out.uniform) {
          step.operation->kernel(a.values, b.values, c.values, out.values, lanes);
        } else {
          step.operation->kernel(a.all(padded), b.all(padded), c.all(padded), out.values, padded);
        }
      } else if (step.variable >= 0 && !variables[step.variable].empty()) {
        out = {out.values, load(&variables[step.variable][first], count, out.values), true};
      } else {
        std::fill_n(out.values, lanes, step.value);
        out = {out.values, true, false};
      }
    }
    return registers[target_.back()].all(padded);
  }

  std::vector<Step> steps_;  // with registers as arguments
  std::vector<int> target_;
  int registers_ = 0;
};

}  // namespace

Formula::operator Function() const {
  if (const std::optional<double> value = constant()) return *value;
  if (opaque_) return *opaque_;
  if (uses_time())
    return Function::of_time([*this](double t) -> Function { return at_time(t); },
                             time_encloser_of(*steps_));
  return {Program(*steps_), encloser_of(*steps_)};
}

}  // namespace phifd
