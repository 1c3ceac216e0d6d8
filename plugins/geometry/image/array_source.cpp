#include "array_source.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace phifd::image {
namespace {

class ArraySource : public Source {
 public:
  ArraySource(OpenStream open, ArrayLayout layout, const Placement& placement)
      : Source(placement.description),
        open_(std::move(open)),
        layout_(std::move(layout)),
        pixel_{layout_.type, placement.reading},
        first_(placement.first),
        stride_(placement.stride) {
    is_integer = layout_.type.kind != SampleType::Kind::real && layout_.slope == 1 &&
                 layout_.intercept == std::round(layout_.intercept);
    // From the fastest to the slowest. A missing axis has no stride.
    std::stable_sort(order_.begin(), order_.end(), [&](int a, int b) {
      return std::pair(stride_[a] == 0, stride_[a]) < std::pair(stride_[b] == 0, stride_[b]);
    });
  }

  void scan(Range pages, const Visit& visit) override {
    const auto [fast, middle, slow] = order_;
    const Range slowest = slow == 2 ? pages : Range{0, size[slow]};
    const Index each = layout_.type.bytes;
    std::vector<double> values(size[fast]);
    std::vector<unsigned char> bytes(((size[fast] - 1) * stride_[fast] + pixel_.samples()) * each);
    const std::unique_ptr<ByteStream> stream = open_();
    Index taken = 0;
    Node first{};
    for (first[slow] = slowest.begin; first[slow] < slowest.end; ++first[slow]) {
      for (first[middle] = 0; first[middle] < size[middle]; ++first[middle]) {
        const Index start = layout_.offset + each * (first_ + first[slow] * stride_[slow] +
                                                     first[middle] * stride_[middle]);
        stream->skip(start - taken);
        stream->read(bytes);
        taken = start + std::ssize(bytes);
        pixel_.decode(bytes.data(), stride_[fast], values);
        if (layout_.slope != 1 || layout_.intercept != 0) {
          for (double& value : values) value = layout_.slope * value + layout_.intercept;
        }
        visit(first, fast, values);
      }
    }
    if (slowest.end < size[slow]) return;
    // Only at its end does a compressed stream check its sum.
    stream->skip(layout_.bytes() - taken);
    stream->read_text(1);
  }

 private:
  OpenStream open_;
  ArrayLayout layout_;
  PixelType pixel_;
  Index first_;
  Node stride_;
  std::array<int, 3> order_{0, 1, 2};
};

[[noreturn]] void refuse_length(const ArrayLayout& layout, const std::string& held) {
  std::vector<Index> lengths;
  for (const Axis& axis : layout.axes) lengths.push_back(axis.length);
  throw InputError(fmt::format(
      "{} voxels of {} byte(s) and the header make {} bytes, but the file has {}; it is "
      "truncated, or its shape or type is not the one stated",
      fmt::join(lengths, " x "), layout.type.bytes, layout.bytes(), held));
}

}  // namespace

Index ArrayLayout::bytes() const {
  type.check();
  if (offset < 0 || offset > Index{1} << 60)
    throw InputError("it is corrupt: its data lies nowhere");
  std::vector<Axis> copy = axes;
  return offset + type.bytes * set_strides(copy);
}

void ArrayLayout::require_exactly(Index held) const {
  if (bytes() != held) refuse_length(*this, std::to_string(held));
}

void ArrayLayout::require_within(double held) const {
  if (static_cast<double>(bytes()) > held)
    refuse_length(*this, fmt::format("at most {:.0f}", held));
}

std::unique_ptr<Source> open_array(OpenStream open, ArrayLayout layout, Choice& choice) {
  layout.type.check();
  set_strides(layout.axes, layout.x_slowest);
  const Placement placement = place(layout.axes, choice);
  return std::make_unique<ArraySource>(std::move(open), std::move(layout), placement);
}

}  // namespace phifd::image
