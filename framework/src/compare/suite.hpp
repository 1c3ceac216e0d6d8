#pragma once

#include <array>

namespace phifd {

/// The report card's problems, each with a file of its name in framework/report-card.
struct SuiteProblem {
  const char* name;
  const char* title;
  const char* figure;  ///< the one that tells most of it, as in `output.plot`
};

constexpr std::array<SuiteProblem, 6> suite{{{"smooth-2d", "The bean", "error"},
                                             {"smooth-3d", "The ball", "error"},
                                             {"smallest-cut", "The smallest cut", "cut"},
                                             {"corners", "Corners", "error"},
                                             {"scale-of-phi", "The scale of φ", "condition"},
                                             {"flux-balance", "The flux balance", ""}}};

}  // namespace phifd
