#include "pixel_type.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <phifd/parallel.hpp>

namespace phifd::image {
namespace {

struct Half {
  std::uint16_t bits;

  explicit operator double() const {
    const int exponent = bits >> 10 & 31;
    const int fraction = bits & 1023;
    const double size = exponent == 31 ? NAN
                                       : std::ldexp(fraction + (exponent > 0 ? 1024 : 0),
                                                    std::max(exponent, 1) - 25);
    return (bits >> 15) != 0 ? -size : size;
  }
};

template <class Number>
PHIFD_VECTORISED void convert(const unsigned char* __restrict data, Index stride, bool is_swapped,
                              std::span<double> values) {
  const auto read = [&](Index at, bool swap) PHIFD_INLINED {
    std::array<unsigned char, sizeof(Number)> bytes{};
    std::memcpy(bytes.data(), data + at * sizeof(Number), sizeof(Number));
    if (swap) std::reverse(bytes.begin(), bytes.end());
    return static_cast<double>(std::bit_cast<Number>(bytes));
  };
  if (stride == 1 && (!is_swapped || sizeof(Number) == 1)) {
    for (Index i = 0; i < std::ssize(values); ++i) values[i] = read(i, false);
  } else {
    for (Index i = 0; i < std::ssize(values); ++i) values[i] = read(i * stride, is_swapped);
  }
}

void convert(const SampleType& type, const unsigned char* data, Index stride,
             std::span<double> values) {
  using Convert = void (*)(const unsigned char*, Index, bool, std::span<double>);
  const std::array<std::array<Convert, 4>, 3> by_kind_and_size{
      {{convert<std::uint8_t>, convert<std::uint16_t>, convert<std::uint32_t>,
        convert<std::uint64_t>},
       {convert<std::int8_t>, convert<std::int16_t>, convert<std::int32_t>, convert<std::int64_t>},
       {nullptr, convert<Half>, convert<float>, convert<double>}}};
  by_kind_and_size[static_cast<int>(type.kind)][std::countr_zero(
      static_cast<unsigned>(type.bytes))](
      data, stride, type.big_endian != (std::endian::native == std::endian::big), values);
}

}  // namespace

void SampleType::check() const {
  if (bytes > 8 || !std::has_single_bit(static_cast<unsigned>(bytes)) ||
      (kind == Kind::real && bytes == 1)) {
    throw InputError("its number type is not supported; use integers of 8 to 64 bits, or floats");
  }
}

void PixelType::decode(const unsigned char* data, Index stride, std::span<double> values) const {
  if (reading == Reading::colour) {
    if (sample.bytes != 1)
      throw InputError("its colours have more than 8 bits; choose one with geometry.channel");
    for (double& value : values) {
      value = data[0] << 16 | data[1] << 8 | data[2];
      data += stride;
    }
    return;
  }
  const Index bytes = sample.bytes;
  for (Index i = 0; i < std::ssize(values) && reading == Reading::grey; ++i) {
    const unsigned char* pixel = data + i * stride * bytes;
    if (!std::equal(pixel, pixel + 2 * bytes, pixel + bytes)) throw InColour();
  }
  convert(sample, data, stride, values);
}

}  // namespace phifd::image
