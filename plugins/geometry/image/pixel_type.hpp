#pragma once

#include <phifd/error.hpp>
#include <phifd/point.hpp>
#include <span>

namespace phifd::image {

/// How one number is stored.
struct SampleType {
  enum class Kind { unsigned_integer, signed_integer, real };
  Kind kind = Kind::unsigned_integer;
  int bytes = 1;
  bool big_endian = false;

  /// Throws InputError unless it can be decoded.
  void check() const;
};

/// How a voxel's value comes from its samples.
enum class Reading {
  sample,  ///< it is the first
  grey,    ///< the first three must be equal
  colour,  ///< the first three are red, green and blue, and give 0xrrggbb
};

/// Thrown where a pixel that should be grey is not.
struct InColour : InputError {
  InColour() : InputError("it is in colour; choose one with geometry.channel") {}
};

struct PixelType {
  SampleType sample{};
  Reading reading = Reading::sample;

  int samples() const { return reading == Reading::sample ? 1 : 3; }
  /// Reads pixels that are `stride` samples apart.
  void decode(const unsigned char* data, Index stride, std::span<double> values) const;
};

}  // namespace phifd::image
