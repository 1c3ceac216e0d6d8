// Sources that show another one differently.
#include <algorithm>
#include <utility>

#include "source.hpp"

namespace phifd::image {
namespace {

class Rearranged : public Source {
 public:
  Rearranged(std::unique_ptr<Source> source, const std::array<int, 3>& axes,
             const std::array<bool, 3>& flipped)
      : Source(static_cast<const Description&>(*source)),
        source_(std::move(source)),
        axes_(axes),
        flipped_(flipped) {
    for (int a = 0; a < 3; ++a) {
      size[a] = source_->size[axes[a]];
      spacing[a] = source_->spacing[axes[a]];
    }
  }

  void scan(Range pages, const Visit& visit) override {
    std::vector<double> reversed;
    const Range own_pages = axes_[2] == 2 ? pages : Range{0, source_->size[2]};
    source_->scan(own_pages, [&](const Node& from, int along, std::span<const double> values) {
      const auto axis =
          static_cast<int>(std::find(axes_.begin(), axes_.end(), along) - axes_.begin());
      Node first{};
      for (int a = 0; a < 3; ++a) {
        const Index count = a == axis ? std::ssize(values) : 1;
        first[a] = flipped_[a] ? size[a] - count - from[axes_[a]] : from[axes_[a]];
      }
      if (!flipped_[axis]) return visit(first, axis, values);
      reversed.assign(values.rbegin(), values.rend());
      visit(first, axis, reversed);
    });
  }

 private:
  std::unique_ptr<Source> source_;
  std::array<int, 3> axes_;
  std::array<bool, 3> flipped_;
};

class Coloured : public Source {
 public:
  explicit Coloured(std::unique_ptr<Source> source)
      : Source(static_cast<const Description&>(*source)),
        source_(std::move(source)),
        colours_(std::exchange(palette, {})) {
    is_colour = true;
    if (!colours_.empty()) return;
    for (int grey = 0; grey < 256; ++grey) colours_.push_back(0x010101 * grey);
  }

  void scan(Range pages, const Visit& visit) override {
    std::vector<double> line;
    source_->scan(pages, [&](const Node& first, int axis, std::span<const double> values) {
      line.clear();
      for (const double value : values) {
        if (!is_integer || value < 0 || value >= static_cast<double>(colours_.size()))
          throw InputError("it has numbers, not colours; give geometry.label one of them");
        line.push_back(colours_[static_cast<std::size_t>(value)]);
      }
      visit(first, axis, line);
    });
  }

 private:
  std::unique_ptr<Source> source_;
  std::vector<double> colours_;
};

}  // namespace

std::unique_ptr<Source> rearranged(std::unique_ptr<Source> source, const std::array<int, 3>& axes,
                                   const std::array<bool, 3>& flipped) {
  return std::make_unique<Rearranged>(std::move(source), axes, flipped);
}

std::unique_ptr<Source> coloured(std::unique_ptr<Source> source) {
  return source->is_colour ? std::move(source) : std::make_unique<Coloured>(std::move(source));
}

}  // namespace phifd::image
