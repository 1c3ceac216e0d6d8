#include <fmt/format.h>
#include <tiffio.h>

#include <array>
#include <phifd/buffer.hpp>
#include <phifd/error.hpp>
#include <vector>

#include "source.hpp"

namespace phifd::image {
namespace {

/// How a page is stored: in tiles, or in strips, which are tiles as wide as the page.
struct Page {
  std::array<Index, 2> size;
  std::array<Index, 2> tile;
  int bits;
  int channels;
  int format;
};

class TiffSource : public Source {
 public:
  explicit TiffSource(const std::filesystem::path& file)
      : file_size_(std::filesystem::file_size(file)) {
    const std::unique_ptr<TIFFOpenOptions, void (*)(TIFFOpenOptions*)> options(
        TIFFOpenOptionsAlloc(), TIFFOpenOptionsFree);
    TIFFOpenOptionsSetMaxSingleMemAlloc(options.get(), 1 << 30);
    TIFFOpenOptionsSetErrorHandlerExtR(options.get(), keep_message, &error_);
    TIFFOpenOptionsSetWarningHandlerExtR(options.get(), keep_message, nullptr);
    tiff_.reset(
        TIFFOpenExt(file.c_str(), "rm", options.get()));  // not mapped: a rank reads few pages
    require(tiff_ != nullptr);

    const Index announced = imagej_pages();
    do {
      if ((field<std::uint32_t>(TIFFTAG_SUBFILETYPE) & FILETYPE_REDUCEDIMAGE) != 0)
        continue;  // a thumbnail
      const Page page = describe_page();
      if (directories_.empty()) size = {page.size[0], page.size[1], 0};
      if (page.size != std::array{size[0], size[1]}) throw InputError("its pages differ in size");
      is_integer = is_integer && page.format != SAMPLEFORMAT_IEEEFP;
      directories_.push_back(TIFFCurrentDirOffset(tiff_.get()));
    } while (TIFFReadDirectory(tiff_.get()) != 0);
    require(!directories_.empty());
    size[2] = std::ssize(directories_);
    if (announced > size[2]) {
      throw InputError(
          fmt::format("its description promises {} pages and it lists {}. It is truncated, or "
                      "one of ImageJ's stacks beyond 4 GB, which must be saved as raw data",
                      announced, size[2]));
    }
  }

  void scan(Range pages, const Visit& visit) override {
    for (Index k = pages.begin; k < pages.end; ++k) {
      require(TIFFSetSubDirectory(tiff_.get(), directories_[k]) != 0);
      const Page page = describe_page();
      const Index row_bytes = (page.tile[0] * page.bits * page.channels + 7) / 8;
      Buffer<unsigned char> bytes(row_bytes * page.tile[1]);
      std::vector<double> values;
      std::uint32_t number = 0;
      for (Index j = 0; j < size[1]; j += page.tile[1]) {
        for (Index i = 0; i < size[0]; i += page.tile[0], ++number) {
          const Index rows = std::min(page.tile[1], size[1] - j);
          const auto read =
              TIFFIsTiled(tiff_.get()) != 0 ? TIFFReadEncodedTile : TIFFReadEncodedStrip;
          require(read(tiff_.get(), number, bytes.data(), std::ssize(bytes)) >= rows * row_bytes);
          values.resize(std::min(page.tile[0], size[0] - i));
          for (Index row = 0; row < rows; ++row) {
            decode(page, &bytes[row * row_bytes], values);
            visit({i, j + row, k}, 0, values);
          }
        }
      }
    }
  }

 private:
  static int keep_message(TIFF* /*tiff*/, void* target, const char* /*module*/, const char* format,
                          va_list arguments) {
    std::array<char, 200> text{};
    std::vsnprintf(text.data(), text.size(), format, arguments);
    if (target != nullptr) *static_cast<std::string*>(target) = text.data();
    return 1;
  }

  static void decode(const Page& page, const unsigned char* row, std::span<double> values) {
    if (page.bits > 1) return type_of(page).decode(row, values, page.channels);
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = row[i / 8] >> (7 - i % 8) & 1;
  }

  static SampleType type_of(const Page& page) {
    SampleType type{.bytes = page.bits % 8 == 0 ? page.bits / 8
                                                : 0};  // libtiff has settled the byte order
    if (page.format == SAMPLEFORMAT_INT) type.kind = SampleType::Kind::signed_integer;
    if (page.format == SAMPLEFORMAT_IEEEFP) type.kind = SampleType::Kind::real;
    return type;
  }

  /// libtiff reports some damage only through its error handler.
  void require(bool succeeded) const {
    if (succeeded && error_.empty()) return;
    throw InputError("it is truncated, corrupt or no TIFF file" +
                     (error_.empty() ? "" : " (" + error_ + ")"));
  }

  template <class T>
  T field(std::uint32_t tag) const {
    T value{};
    TIFFGetFieldDefaulted(tiff_.get(), tag, &value);
    return value;
  }

  Index imagej_pages() const {
    char* description = nullptr;
    TIFFGetField(tiff_.get(), TIFFTAG_IMAGEDESCRIPTION, &description);
    const std::string text = description != nullptr ? description : "";
    const std::size_t entry = text.find("\nimages=");
    return entry != std::string::npos ? std::strtoll(&text[text.find('=', entry) + 1], nullptr, 10)
                                      : 0;
  }

  Page describe_page() const {
    TIFF* tiff = tiff_.get();
    const bool tiled = TIFFIsTiled(tiff) != 0;
    Page page{{field<std::uint32_t>(TIFFTAG_IMAGEWIDTH), field<std::uint32_t>(TIFFTAG_IMAGELENGTH)},
              {},
              field<std::uint16_t>(TIFFTAG_BITSPERSAMPLE),
              field<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL),
              field<std::uint16_t>(TIFFTAG_SAMPLEFORMAT)};
    page.tile = {tiled ? field<std::uint32_t>(TIFFTAG_TILEWIDTH) : page.size[0],
                 tiled ? field<std::uint32_t>(TIFFTAG_TILELENGTH)
                       : std::min<Index>(field<std::uint32_t>(TIFFTAG_ROWSPERSTRIP), page.size[1])};
    require(page.tile[0] > 0 && page.tile[1] > 0);
    if (page.channels > 1 && (page.bits == 1 || page.channels > 4 ||
                              field<std::uint16_t>(TIFFTAG_PLANARCONFIG) != PLANARCONFIG_CONTIG)) {
      throw InputError("it has several channels; save one grey value a voxel");
    }
    if (page.bits != 1) type_of(page).check();

    const double needed = static_cast<double>(page.size[0]) * static_cast<double>(page.size[1]) *
                          page.bits * page.channels / 8;
    const double best_ratio =
        field<std::uint16_t>(TIFFTAG_COMPRESSION) == COMPRESSION_NONE ? 1 : 40'000;
    bool fits = needed <= best_ratio * static_cast<double>(file_size_);
    const std::uint32_t pieces = tiled ? TIFFNumberOfTiles(tiff) : TIFFNumberOfStrips(tiff);
    for (std::uint32_t i = 0; i < pieces && fits; ++i) {
      const std::uint64_t offset = TIFFGetStrileOffset(tiff, i);
      fits = offset <= file_size_ && TIFFGetStrileByteCount(tiff, i) <= file_size_ - offset;
    }
    if (!fits || std::max(page.tile[0], page.tile[1]) > Grid::max_cells) {
      throw InputError(
          "it is truncated or corrupt: its header promises more data than the file holds");
    }
    return page;
  }

  std::uintmax_t file_size_;
  std::string error_;
  std::unique_ptr<TIFF, void (*)(TIFF*)> tiff_{nullptr, TIFFClose};
  std::vector<std::uint64_t> directories_;
};

}  // namespace

std::unique_ptr<Source> open_tiff(const std::filesystem::path& file) {
  return std::make_unique<TiffSource>(file);
}

}  // namespace phifd::image
