#pragma once

#include <span>

namespace phifd::image {

/// How one number is stored.
struct SampleType {
  enum class Kind { unsigned_integer, signed_integer, real };
  Kind kind = Kind::unsigned_integer;
  int bytes = 1;
  bool big_endian = false;

  /// Throws InputError unless `decode` can read it.
  void check() const;

  /// Reads one value a pixel. Pixels with three or more `channels` must be grey.
  void decode(const unsigned char* data, std::span<double> values, int channels = 1) const;
};

}  // namespace phifd::image
