#include <png.h>

#include <csetjmp>
#include <cstring>
#include <phifd/buffer.hpp>
#include <phifd/error.hpp>
#include <phifd/text.hpp>
#include <vector>

#include "byte_stream.hpp"
#include "source.hpp"

namespace phifd::image {
namespace {

/// libpng's full interface, because its simple one changes values by the file's gamma.
class Decoder {
 public:
  explicit Decoder(std::string_view bytes)
      : rest_(bytes),
        png_(png_create_read_struct(PNG_LIBPNG_VER_STRING, &error_, fail, ignore)),
        info_(png_create_info_struct(png_)) {
    png_set_read_fn(png_, &rest_, read);
  }
  Decoder(const Decoder&) = delete;
  Decoder& operator=(const Decoder&) = delete;
  ~Decoder() { png_destroy_read_struct(&png_, &info_, nullptr); }

  /// libpng leaves `step` by longjmp when it fails, so `step` must own nothing.
  template <class Step>
  void run(const Step& step) {
    if (setjmp(png_jmpbuf(png_)) != 0)
      throw InputError("it is truncated, corrupt or no PNG file (" + error_ + ")");
    step(png_, info_);
  }

 private:
  static void fail(png_structp png, const char* message) {
    *static_cast<std::string*>(png_get_error_ptr(png)) = message;
    png_longjmp(png, 1);
  }
  static void ignore(png_structp /*png*/, const char* /*message*/) {}
  static void read(png_structp png, png_bytep to, std::size_t count) {
    auto& rest = *static_cast<std::string_view*>(png_get_io_ptr(png));
    if (count > rest.size()) png_error(png, "it ends too soon");
    std::memcpy(to, rest.data(), count);
    rest.remove_prefix(count);
  }

  std::string_view rest_;
  std::string error_;
  png_structp png_;
  png_infop info_;
};

/// A palette of greys gives its greys. One of colours gives its indices, as labels, and is
/// returned.
std::vector<double> take_palette(png_structp png, png_infop info) {
  png_colorp entries = nullptr;
  int count = 0;
  if (png_get_color_type(png, info) != PNG_COLOR_TYPE_PALETTE ||
      png_get_PLTE(png, info, &entries, &count) == 0)
    return {};
  std::vector<double> colours;
  for (const png_color& c : std::span(entries, count))
    colours.push_back(c.red << 16 | c.green << 8 | c.blue);
  if (std::any_of(colours.begin(), colours.end(),
                  [](double c) { return std::fmod(c, 0x010101) != 0; }))
    return colours;
  png_set_palette_to_rgb(png);
  return {};
}

class PngSource : public Source {
 public:
  PngSource(const std::filesystem::path& file, Choice& choice) {
    const std::string bytes = read_file(file, 2'000U << 20);
    Decoder decoder(bytes);
    decoder.run([&](png_structp png, png_infop info) {
      png_read_info(png, info);
      size = {png_get_image_width(png, info), png_get_image_height(png, info), 1};
      if (static_cast<double>(png_get_rowbytes(png, info) * size[1]) >
          best_deflation * static_cast<double>(bytes.size()))
        png_error(png, "its header promises more than it can hold");
      bits = png_get_color_type(png, info) == PNG_COLOR_TYPE_PALETTE ? 8
                                                                     : png_get_bit_depth(png, info);
      palette = take_palette(png, info);
      png_set_packing(png);
      png_set_interlace_handling(png);
      png_read_update_info(png, info);
      type_.sample = {SampleType::Kind::unsigned_integer, png_get_bit_depth(png, info) / 8, true};
      channels_ = png_get_channels(png, info);
    });
    first_sample_ = choice.sample_of(channels_, type_.reading);
    is_colour = type_.reading == Reading::colour;
    require_memory(static_cast<double>(row_bytes() * size[1]), "decoding it");
    pixels_ = Buffer<unsigned char>(row_bytes() * size[1]);
    std::vector<png_bytep> rows(size[1]);
    for (Index j = 0; j < size[1]; ++j) rows[j] = &pixels_[j * row_bytes()];
    decoder.run([&](png_structp png, png_infop /*info*/) {
      png_read_image(png, rows.data());
      png_read_end(png, nullptr);
    });
  }

  void scan(Range /*pages*/, const Visit& visit) override {
    std::vector<double> values(size[0]);
    for (Index j = 0; j < size[1]; ++j) {
      type_.decode(&pixels_[j * row_bytes() + first_sample_ * type_.sample.bytes], channels_,
                   values);
      visit({0, j, 0}, 0, values);
    }
  }

 private:
  Index row_bytes() const { return size[0] * type_.sample.bytes * channels_; }

  PixelType type_;
  Index first_sample_ = 0;
  int channels_ = 1;
  Buffer<unsigned char> pixels_;
};

}  // namespace

std::unique_ptr<Source> open_png(const std::filesystem::path& file, Choice& choice) {
  return std::make_unique<PngSource>(file, choice);
}

}  // namespace phifd::image
