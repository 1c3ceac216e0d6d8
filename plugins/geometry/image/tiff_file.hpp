#pragma once

#include <tiffio.h>

#include <filesystem>
#include <memory>
#include <optional>
#include <phifd/buffer.hpp>
#include <phifd/grid.hpp>
#include <string>
#include <vector>

#include "pixel_type.hpp"

namespace phifd::image {

/// How a directory's planes are stored: in tiles, or in strips, which are tiles as wide as a plane.
struct TiffPage {
  Node size;  ///< with more than one plane if it has an ImageDepth
  Node tile;
  int bits;
  int samples;
  bool is_planar;   ///< each sample has tiles of its own
  SampleType type;  ///< after unpacking

  Index plane_bytes() const { return size[0] * size[1] * samples * type.bytes; }
};

/// libtiff, with its failures as InputErrors. It is at one directory at a time.
class TiffFile {
 public:
  explicit TiffFile(const std::filesystem::path& file);
  TiffFile(const TiffFile&) = delete;
  TiffFile& operator=(const TiffFile&) = delete;

  /// The offsets of all directories but thumbnails.
  std::vector<std::uint64_t> list_directories();
  void go_to(std::uint64_t directory);

  template <class T>
  T field(std::uint32_t tag) const {
    T value{};
    TIFFGetFieldDefaulted(tiff_.get(), tag, &value);
    return value;
  }
  bool has_private_tag(std::uint32_t tag) const;
  std::vector<double> palette() const;
  TIFF* get() const { return tiff_.get(); }

  /// Checks it against the file's size.
  TiffPage page() const;
  /// Where its data starts, if that is uncompressed, of whole bytes and in one piece.
  std::optional<Index> plain_offset(const TiffPage& page) const;
  /// The planes of one layer of tiles, with each pixel's samples together.
  Buffer<unsigned char> read_planes(const TiffPage& page, Index first);

 private:
  void require(bool succeeded) const;

  Index file_size_;
  std::string error_;
  std::unique_ptr<TIFF, void (*)(TIFF*)> tiff_{nullptr, TIFFClose};
};

}  // namespace phifd::image
