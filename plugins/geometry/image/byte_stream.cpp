#include "byte_stream.hpp"

#include <zlib.h>

#include <algorithm>
#include <fstream>
#include <phifd/error.hpp>
#include <vector>

namespace phifd::image {
namespace {

constexpr Index block_bytes = 1 << 16;

class FileStream : public ByteStream {
 public:
  explicit FileStream(const std::filesystem::path& file) : stream_(file, std::ios::binary) {}

  Index read_some(std::span<unsigned char> bytes) override {
    return stream_.read(reinterpret_cast<char*>(bytes.data()), std::ssize(bytes)).gcount();
  }
  void skip(Index count) override {
    if (count < block_bytes) return ByteStream::skip(count);  // a seek empties the buffer
    stream_.seekg(count, std::ios::cur);
  }

 private:
  std::ifstream stream_;
};

class MemoryStream : public ByteStream {
 public:
  explicit MemoryStream(std::string bytes) : own_(std::move(bytes)), rest_(own_) {}
  explicit MemoryStream(std::string_view borrowed) : rest_(borrowed) {}

  Index read_some(std::span<unsigned char> bytes) override {
    const std::size_t count = rest_.copy(reinterpret_cast<char*>(bytes.data()), bytes.size());
    rest_.remove_prefix(count);
    return static_cast<Index>(count);
  }

 private:
  std::string own_;
  std::string_view rest_;
};

class InflatingStream : public ByteStream {
 public:
  explicit InflatingStream(std::unique_ptr<ByteStream> compressed)
      : compressed_(std::move(compressed)), input_(block_bytes) {
    constexpr int either_header = 32;
    if (inflateInit2(&state_, MAX_WBITS + either_header) != Z_OK) throw std::bad_alloc();
  }
  InflatingStream(const InflatingStream&) = delete;
  InflatingStream& operator=(const InflatingStream&) = delete;
  ~InflatingStream() override { inflateEnd(&state_); }

  Index read_some(std::span<unsigned char> bytes) override {
    state_.next_out = bytes.data();
    for (const unsigned char* end = bytes.data() + bytes.size(); state_.next_out != end;) {
      state_.avail_out = static_cast<uInt>(std::min<Index>(end - state_.next_out, 1 << 30));
      if (state_.avail_in == 0) {
        state_.next_in = input_.data();
        state_.avail_in = static_cast<uInt>(compressed_->read_some(input_));
      }
      if (has_ended_) {
        // One gzip member may follow another.
        if (state_.avail_in == 0 || *state_.next_in != 0x1f) break;
        inflateReset(&state_);
      }
      const int status = inflate(&state_, Z_NO_FLUSH);
      has_ended_ = status == Z_STREAM_END;
      if (!has_ended_ && status != Z_OK)
        throw InputError("its compressed data is truncated or corrupt");
    }
    return state_.next_out - bytes.data();
  }

 private:
  std::unique_ptr<ByteStream> compressed_;
  std::vector<unsigned char> input_;
  z_stream state_{};
  bool has_ended_ = false;
};

}  // namespace

void ByteStream::read(std::span<unsigned char> bytes) {
  if (read_some(bytes) != std::ssize(bytes))
    throw InputError("it is truncated: it holds less data than its header promises");
}

void ByteStream::skip(Index count) {
  std::vector<unsigned char> unused(std::min(count, block_bytes));
  for (; count > 0; count -= block_bytes)
    read(std::span(unused).first(std::min(count, block_bytes)));
}

std::string ByteStream::read_text(Index count) {
  std::string text(count, 0);
  text.resize(read_some({reinterpret_cast<unsigned char*>(text.data()), text.size()}));
  return text;
}

Index size_of_file(const std::filesystem::path& file) {
  if (std::error_code unknown;
      !std::filesystem::is_regular_file(file, unknown) || !std::ifstream(file))
    throw InputError("cannot read '" + file.string() +
                     "': there is no such file, or no permission");
  return static_cast<Index>(std::filesystem::file_size(file));
}

std::unique_ptr<ByteStream> file_stream(const std::filesystem::path& file, Index offset) {
  auto stream = std::make_unique<FileStream>(file);
  stream->skip(offset);
  return stream;
}

std::unique_ptr<ByteStream> memory_stream(std::string bytes) {
  return std::make_unique<MemoryStream>(std::move(bytes));
}

std::unique_ptr<ByteStream> borrowed_stream(std::string_view bytes) {
  return std::make_unique<MemoryStream>(bytes);
}

std::unique_ptr<ByteStream> inflated(std::unique_ptr<ByteStream> compressed) {
  return std::make_unique<InflatingStream>(std::move(compressed));
}

}  // namespace phifd::image
