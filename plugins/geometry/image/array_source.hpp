#pragma once

#include <phifd/options.hpp>

#include "axes.hpp"
#include "byte_stream.hpp"

namespace phifd::image {

/// A dense array within a stream of bytes.
struct ArrayLayout {
  std::vector<Axis> axes;  ///< x first
  SampleType type{};
  Index offset = 0;        ///< the bytes before it
  bool x_slowest = false;  ///< NumPy's Fortran order
  double slope = 1;        ///< a value is slope·stored + intercept
  double intercept = 0;

  /// Of the array and what comes before it. Throws InputError if that is absurd.
  Index bytes() const;
  /// Throws InputError unless a stream of that length has just the array, or at least it.
  void require_exactly(Index held) const;
  void require_within(double held) const;
};

std::unique_ptr<Source> open_array(OpenStream open, ArrayLayout layout, Choice& choice);

/// From the first bytes of a .npy file.
ArrayLayout parse_npy_header(std::string_view bytes);

/// A .npy file of that length.
std::unique_ptr<Source> open_npy_stream(const OpenStream& open, Index bytes, Choice& choice);

std::unique_ptr<Source> open_memory(const MemoryArray& array, Choice& choice);

}  // namespace phifd::image
