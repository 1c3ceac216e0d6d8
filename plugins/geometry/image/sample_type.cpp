#include "sample_type.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <phifd/error.hpp>

namespace phifd::image {
namespace {

double half_to_double(std::uint64_t bits) {
  const auto exponent = static_cast<int>(bits >> 10 & 31);
  const auto fraction = static_cast<double>(bits & 1023);
  const double size =
      exponent == 31 ? NAN
                     : std::ldexp(fraction + (exponent > 0 ? 1024 : 0), std::max(exponent, 1) - 25);
  return (bits >> 15) != 0 ? -size : size;
}

}  // namespace

void SampleType::check() const {
  if (bytes > 8 || !std::has_single_bit(static_cast<unsigned>(bytes)) ||
      (kind == Kind::real && bytes == 1)) {
    throw InputError("its number type is not supported; use integers of 8 to 64 bits, or floats");
  }
}

void SampleType::decode(const unsigned char* data, std::span<double> values, int channels) const {
  for (double& value : values) {
    if (channels >= 3 && !std::equal(data, data + bytes + bytes, data + bytes)) {
      throw InputError("it is in colour; convert it to grey values or to labels");
    }
    std::uint64_t bits = 0;
    for (int i = 0; i < bytes; ++i) bits = bits << 8 | data[big_endian ? i : bytes - 1 - i];
    data += static_cast<std::ptrdiff_t>(bytes) * channels;
    if (kind == Kind::unsigned_integer) {
      value = static_cast<double>(bits);
    } else if (kind == Kind::signed_integer) {
      const int spare = 64 - 8 * bytes;
      value = static_cast<double>(static_cast<std::int64_t>(bits << spare) >> spare);
    } else if (bytes == 2) {
      value = half_to_double(bits);
    } else {
      value = bytes == 4 ? std::bit_cast<float>(static_cast<std::uint32_t>(bits))
                         : std::bit_cast<double>(bits);
    }
  }
}

}  // namespace phifd::image
