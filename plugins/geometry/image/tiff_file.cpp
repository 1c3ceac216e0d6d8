#include "tiff_file.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

#include "byte_stream.hpp"
#include "source.hpp"

namespace phifd::image {
namespace {

int keep_message(TIFF* /*tiff*/, void* target, const char* /*module*/, const char* format,
                 va_list arguments) {
  std::array<char, 200> text{};
  std::vsnprintf(text.data(), text.size(), format, arguments);
  if (target != nullptr) *static_cast<std::string*>(target) = text.data();
  return 1;
}

/// The type that holds a sample. libtiff has settled the byte order.
SampleType unpacked_type(int bits, int format) {
  const bool is_packed = bits < 8 || !std::has_single_bit(static_cast<unsigned>(bits));
  SampleType type{SampleType::Kind::unsigned_integer, is_packed ? (bits < 8 ? 1 : 4) : bits / 8,
                  std::endian::native == std::endian::big};
  if (format == SAMPLEFORMAT_INT) type.kind = SampleType::Kind::signed_integer;
  if (format == SAMPLEFORMAT_IEEEFP) type.kind = SampleType::Kind::real;
  if (format > SAMPLEFORMAT_VOID ||
      (is_packed && (bits < 1 || bits > 32 || format == SAMPLEFORMAT_IEEEFP)))
    type.bytes = 0;
  type.check();
  return type;
}

/// Packed samples come highest bit first, but those of three bytes in the machine's order.
std::int64_t packed_sample(const TiffPage& page, const unsigned char* row, Index number) {
  std::uint64_t bits = 0;
  if (page.bits == 24) {
    std::memcpy(&bits, row + 3 * number, 3);
  } else {
    for (Index bit = number * page.bits; bit < (number + 1) * page.bits; ++bit)
      bits = bits << 1 | (row[bit / 8] >> (7 - bit % 8) & 1U);
  }
  const int spare = page.type.kind == SampleType::Kind::signed_integer ? 64 - page.bits : 0;
  return static_cast<std::int64_t>(bits << spare) >> spare;
}

/// Copies `count` samples of a tile's row to places that are `stride` samples apart.
void unpack_row(const TiffPage& page, const unsigned char* row, Index count, Index stride,
                unsigned char* to) {
  const Index bytes = page.type.bytes;
  if (page.bits == 8 * bytes && stride == 1) {
    std::memcpy(to, row, count * bytes);
    return;
  }
  for (Index i = 0; i < count; ++i, to += stride * bytes) {
    if (page.bits == 8 * bytes) {
      std::memcpy(to, row + i * bytes, bytes);
    } else if (const auto sample = static_cast<std::uint32_t>(packed_sample(page, row, i));
               bytes == 1) {
      *to = static_cast<unsigned char>(sample);
    } else {
      std::memcpy(to, &sample, sizeof sample);
    }
  }
}

/// Returns the bytes decoded. Left to itself, libtiff stops after the first plane of a deep tile.
Index decode_tile(TIFF* tiff, std::uint32_t number, std::span<unsigned char> tile) {
  const Index size = std::ssize(tile);
  if (TIFFTileSize(tiff) >= size) return TIFFReadEncodedTile(tiff, number, tile.data(), size);
  std::vector<unsigned char> packed(TIFFGetStrileByteCount(tiff, number));
  const Index held = TIFFReadRawTile(tiff, number, packed.data(), std::ssize(packed));
  return held > 0 &&
                 TIFFReadFromUserBuffer(tiff, number, packed.data(), held, tile.data(), size) != 0
             ? size
             : -1;
}

}  // namespace

TiffFile::TiffFile(const std::filesystem::path& file) : file_size_(size_of_file(file)) {
  const std::unique_ptr<TIFFOpenOptions, void (*)(TIFFOpenOptions*)> options(TIFFOpenOptionsAlloc(),
                                                                             TIFFOpenOptionsFree);
  TIFFOpenOptionsSetMaxSingleMemAlloc(options.get(), 1 << 30);
  TIFFOpenOptionsSetErrorHandlerExtR(options.get(), keep_message, &error_);
  TIFFOpenOptionsSetWarningHandlerExtR(options.get(), keep_message, nullptr);
  // Not mapped, since a rank reads few pages, and with the strips as the file has them.
  tiff_.reset(TIFFOpenExt(file.c_str(), "rmc", options.get()));
  require(tiff_ != nullptr);
}

void TiffFile::require(bool succeeded) const {
  if (succeeded) return;
  throw InputError("it is truncated, corrupt or no TIFF file" +
                   (error_.empty() ? "" : " (" + error_ + ")"));
}

// libtiff also calls an odd value of a tag an error, and carries on. So a directory is judged only
// by whether it could be read.
std::vector<std::uint64_t> TiffFile::list_directories() {
  std::vector<std::uint64_t> directories;
  for (;;) {
    if ((field<std::uint32_t>(TIFFTAG_SUBFILETYPE) & (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK)) == 0)
      directories.push_back(TIFFCurrentDirOffset(get()));
    if (TIFFLastDirectory(get()) != 0) break;
    require(TIFFReadDirectory(get()) != 0);
  }
  require(!directories.empty());
  return directories;
}

void TiffFile::go_to(std::uint64_t directory) {
  if (TIFFCurrentDirOffset(get()) != directory) require(TIFFSetSubDirectory(get(), directory) != 0);
  if (field<std::uint16_t>(TIFFTAG_COMPRESSION) == COMPRESSION_JPEG)
    TIFFSetField(get(), TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB);
}

bool TiffFile::has_private_tag(std::uint32_t tag) const {
  for (int i = 0; i < TIFFGetTagListCount(get()); ++i) {
    if (TIFFGetTagListEntry(get(), i) == tag) return true;
  }
  return false;
}

std::vector<double> TiffFile::palette() const {
  std::array<std::uint16_t*, 3> channel{};
  const int bits = field<std::uint16_t>(TIFFTAG_BITSPERSAMPLE);
  if (bits > 8 || field<std::uint16_t>(TIFFTAG_PHOTOMETRIC) != PHOTOMETRIC_PALETTE ||
      TIFFGetField(get(), TIFFTAG_COLORMAP, &channel[0], &channel[1], &channel[2]) == 0)
    return {};
  std::vector<double> colours(std::size_t{1} << bits);
  for (std::size_t i = 0; i < colours.size(); ++i)
    colours[i] = (channel[0][i] >> 8) << 16 | (channel[1][i] >> 8) << 8 | channel[2][i] >> 8;
  return colours;
}

TiffPage TiffFile::page() const {
  const bool tiled = TIFFIsTiled(get()) != 0;
  const auto count = [&](std::uint32_t tag) { return Index{field<std::uint32_t>(tag)}; };
  TiffPage page{{count(TIFFTAG_IMAGEWIDTH), count(TIFFTAG_IMAGELENGTH), count(TIFFTAG_IMAGEDEPTH)},
                {},
                field<std::uint16_t>(TIFFTAG_BITSPERSAMPLE),
                field<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL),
                field<std::uint16_t>(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE,
                {}};
  page.type = unpacked_type(page.bits, field<std::uint16_t>(TIFFTAG_SAMPLEFORMAT));
  page.tile =
      tiled ? Node{count(TIFFTAG_TILEWIDTH), count(TIFFTAG_TILELENGTH), count(TIFFTAG_TILEDEPTH)}
            : Node{page.size[0], std::min(count(TIFFTAG_ROWSPERSTRIP), page.size[1]), 1};
  check_size(page.size);
  require(page.samples > 0 && *std::min_element(page.tile.begin(), page.tile.end()) > 0);
  const int compression = field<std::uint16_t>(TIFFTAG_COMPRESSION);
  if (field<std::uint16_t>(TIFFTAG_PHOTOMETRIC) == PHOTOMETRIC_YCBCR &&
      compression != COMPRESSION_JPEG)
    throw InputError("its colours are YCbCr; save it as RGB or as greys");

  const auto bytes_of = [&](const Node& size) {
    return static_cast<double>(size[0]) * static_cast<double>(size[1]) *
           static_cast<double>(size[2]) * page.bits * (page.is_planar ? 1 : page.samples) / 8;
  };
  const double room =
      static_cast<double>(file_size_) * (compression == COMPRESSION_NONE ? 1 : 40'000);
  bool fits = bytes_of(page.size) * (page.is_planar ? page.samples : 1) <= room &&
              bytes_of(page.tile) <= room;
  const std::uint32_t pieces = tiled ? TIFFNumberOfTiles(get()) : TIFFNumberOfStrips(get());
  const auto size = static_cast<std::uint64_t>(file_size_);
  for (std::uint32_t i = 0; i < pieces && fits; ++i) {
    const std::uint64_t offset = TIFFGetStrileOffset(get(), i);
    fits = offset <= size && TIFFGetStrileByteCount(get(), i) <= size - offset;
  }
  if (!fits)
    throw InputError(
        "it is truncated or corrupt: its header promises more data than the file holds");
  return page;
}

std::optional<Index> TiffFile::plain_offset(const TiffPage& page) const {
  if (TIFFIsTiled(get()) != 0 || field<std::uint16_t>(TIFFTAG_COMPRESSION) != COMPRESSION_NONE ||
      page.bits != 8 * page.type.bytes || (page.is_planar && page.samples > 1))
    return std::nullopt;
  for (std::uint32_t i = 1; i < TIFFNumberOfStrips(get()); ++i) {
    if (TIFFGetStrileOffset(get(), i) !=
        TIFFGetStrileOffset(get(), i - 1) + TIFFGetStrileByteCount(get(), i - 1))
      return std::nullopt;
  }
  return static_cast<Index>(TIFFGetStrileOffset(get(), 0));
}

Buffer<unsigned char> TiffFile::read_planes(const TiffPage& page, Index first) {
  const Index depth = std::min(page.tile[2], page.size[2] - first);
  const Index together = page.is_planar ? 1 : page.samples;
  const Index row_bytes = (page.tile[0] * page.bits * together + 7) / 8;
  const Index tile_bytes = row_bytes * page.tile[1] * page.tile[2];
  require_memory(static_cast<double>(depth * page.plane_bytes() + tile_bytes), "decoding it");
  Buffer<unsigned char> planes(depth * page.plane_bytes());
  Buffer<unsigned char> tile(tile_bytes);
  error_.clear();  // some damage to the data shows only there

  const auto read_tile = [&](Index i, Index j, int sample) {
    const Index rows = std::min(page.tile[1], page.size[1] - j);
    const auto row = static_cast<std::uint32_t>(j);
    const auto own = static_cast<std::uint16_t>(sample);
    const Index read = TIFFIsTiled(get()) != 0
                           ? decode_tile(get(),
                                         TIFFComputeTile(get(), static_cast<std::uint32_t>(i), row,
                                                         static_cast<std::uint32_t>(first), own),
                                         tile)
                           : TIFFReadEncodedStrip(get(), TIFFComputeStrip(get(), row, own),
                                                  tile.data(), tile_bytes);
    require(error_.empty() && read >= ((depth - 1) * page.tile[1] + rows) * row_bytes);
    for (Index k = 0; k < depth; ++k) {
      for (Index r = 0; r < rows; ++r) {
        const Index pixel = (k * page.size[1] + j + r) * page.size[0] + i;
        unpack_row(page, &tile[(k * page.tile[1] + r) * row_bytes],
                   std::min(page.tile[0], page.size[0] - i) * together, page.samples / together,
                   &planes[(pixel * page.samples + sample) * page.type.bytes]);
      }
    }
  };
  for (int sample = 0; sample < page.samples / together; ++sample) {
    for (Index j = 0; j < page.size[1]; j += page.tile[1]) {
      for (Index i = 0; i < page.size[0]; i += page.tile[0]) read_tile(i, j, sample);
    }
  }
  return planes;
}

}  // namespace phifd::image
