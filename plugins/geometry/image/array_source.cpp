// Raw volumes and .npy files.
#include <fmt/format.h>

#include <fstream>
#include <phifd/error.hpp>
#include <vector>

#include "source.hpp"

namespace phifd::image {
namespace {

class ArraySource : public Source {
 public:
  ArraySource(const std::filesystem::path& file, const ArrayLayout& layout)
      : stream_(file, std::ios::binary), layout_(layout) {
    size = layout.size;
    is_integer = layout.type.kind != SampleType::Kind::real;
    double promised = layout.type.bytes;
    for (const Index extent : size) promised *= static_cast<double>(std::max<Index>(extent, 0));
    promised += static_cast<double>(layout.offset);
    if (const std::uintmax_t held = std::filesystem::file_size(file);
        promised != static_cast<double>(held)) {
      throw InputError(
          fmt::format("{} x {} x {} voxels of {} byte(s) and the header make {:.0f} bytes, but the "
                      "file has {}; it "
                      "is truncated, or its shape or type is not the one stated",
                      size[0], size[1], size[2], layout.type.bytes, promised, held));
    }
  }

  void scan(Range pages, const Visit& visit) override {
    // The axes from the fastest to the slowest.
    const std::array<int, 3> order =
        !layout_.x_slowest ? std::array{0, 1, 2}
                           : (size[2] > 1 ? std::array{2, 1, 0} : std::array{1, 0, 2});
    const Range slowest = order[2] == 2 ? pages : Range{0, size[order[2]]};
    std::vector<double> values(size[order[0]]);
    std::vector<unsigned char> bytes(values.size() * layout_.type.bytes);
    stream_.seekg(static_cast<Index>(layout_.offset) +
                  slowest.begin * size[order[1]] * std::ssize(bytes));
    Node first{};
    for (first[order[2]] = slowest.begin; first[order[2]] < slowest.end; ++first[order[2]]) {
      for (first[order[1]] = 0; first[order[1]] < size[order[1]]; ++first[order[1]]) {
        if (!stream_.read(reinterpret_cast<char*>(bytes.data()), std::ssize(bytes)))
          throw InputError("it cannot be read to its end");
        layout_.type.decode(bytes.data(), values);
        visit(first, order[0], values);
      }
    }
  }

 private:
  std::ifstream stream_;
  ArrayLayout layout_;
};

}  // namespace

std::unique_ptr<Source> open_array(const std::filesystem::path& file, const ArrayLayout& layout) {
  return std::make_unique<ArraySource>(file, layout);
}

std::unique_ptr<Source> open_npy(const std::filesystem::path& file) {
  std::string opening(1 << 16, 0);
  opening.resize(
      std::ifstream(file, std::ios::binary).read(opening.data(), std::ssize(opening)).gcount());
  return open_array(file, parse_npy_header(opening));
}

}  // namespace phifd::image
