#pragma once

#include "level.hpp"

/// The two threaded, vectorised passes of a cycle. Nothing is smoothed on the way down, so each
/// reads a level's right-hand side once, and its iterates never leave the cache.
namespace phifd::multigrid {

/// Where a level's right-hand side comes from and its solution goes. Both pointers are to the
/// line's first node.
class Lines {
 public:
  virtual ~Lines() = default;

  /// Fills the line's extent, with zeros where the network has no node.
  virtual void read(Index line, float* b) const = 0;
  virtual void write(Index line, const float* x) const = 0;
};

/// Those of a level that has vectors of its own.
class StoredLines : public Lines {
 public:
  explicit StoredLines(Level& level) : level_(level) {}

  void read(Index line, float* b) const override;
  void write(Index line, const float* x) const override;

 private:
  Level& level_;
};

/// For a line of a grid, on which the C library's string moves are slow on some processors.
void copy_line(const float* from, Index count, float* to);

/// Gauss-Seidel sweeps: line after line, and in each line even nodes before odd.
struct Smoothing {
  Index sweeps;
  float relaxation;
};

/// coarse.b = Pᵀ b, where P interpolates multilinearly.
void restrict_to(const Level& fine, const Lines& lines, Level& coarse);

/// x = P coarse.x, smoothed on A x = b. Across a seam a sweep sees the values of the one before.
void interpolate_and_smooth(Level& coarse, Level& fine, const Lines& lines,
                            const Smoothing& smoothing);

}  // namespace phifd::multigrid
