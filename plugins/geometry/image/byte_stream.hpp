#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <phifd/point.hpp>
#include <span>
#include <string>

namespace phifd::image {

/// The bytes of an array, from first to last. All members throw InputError.
class ByteStream {
 public:
  virtual ~ByteStream() = default;

  /// Returns how many it has read, which is fewer than asked for only at the end.
  virtual Index read_some(std::span<unsigned char> bytes) = 0;
  virtual void skip(Index count);

  void read(std::span<unsigned char> bytes);
  /// At most that many bytes.
  std::string read_text(Index count);
};

/// Each pass over an array opens its own stream, so that nothing is held in between.
using OpenStream = std::function<std::unique_ptr<ByteStream>()>;

/// Deflate shrinks nothing more than this.
constexpr double best_deflation = 1032;

/// Throws unless it is a regular file that can be read.
Index size_of_file(const std::filesystem::path& file);

std::unique_ptr<ByteStream> file_stream(const std::filesystem::path& file, Index offset = 0);
std::unique_ptr<ByteStream> memory_stream(std::string bytes);
std::unique_ptr<ByteStream> borrowed_stream(std::string_view bytes);
/// Of zlib or gzip data.
std::unique_ptr<ByteStream> inflated(std::unique_ptr<ByteStream> compressed);

}  // namespace phifd::image
