// From a file's bytes to UTF-8.
#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <fstream>

#include "phifd/error.hpp"
#include "phifd/text.hpp"

namespace phifd {
namespace {

using namespace std::string_view_literals;

std::optional<std::string> convert(std::string_view bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string text;
  std::array<char, 1 << 16> chunk{};
  char* in = const_cast<char*>(bytes.data());  // iconv does not write to it
  std::size_t in_left = bytes.size();
  bool valid = true;
  while (valid && in_left > 0) {
    char* out = chunk.data();
    std::size_t out_left = chunk.size();
    valid = iconv(converter, &in, &in_left, &out, &out_left) != static_cast<std::size_t>(-1) ||
            errno == E2BIG;
    text.append(chunk.data(), out);
  }
  iconv_close(converter);
  return valid ? std::optional(std::move(text)) : std::nullopt;
}

/// By the byte-order mark, or else by the zeros in a first character that is ASCII.
const char* wide_encoding(std::string_view bytes) {
  const auto zero = [&](std::size_t i) { return i < bytes.size() && bytes[i] == 0; };
  if (zero(2) && zero(3)) return "UTF-32LE";
  if (zero(0) && zero(1)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE"sv) || zero(1)) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF"sv) || zero(0)) return "UTF-16BE";
  return nullptr;
}

std::optional<std::string> to_utf8(std::string_view bytes) {
  if (const char* encoding = wide_encoding(bytes)) return convert(bytes, encoding);
  if (bytes.starts_with("\ufeff")) bytes.remove_prefix(3);
  // Latin-1 is for the five bytes that Windows-1252 leaves undefined and other code pages use.
  for (const char* encoding : {"UTF-8", "CP1252", "ISO-8859-1"}) {
    if (std::optional<std::string> text = convert(bytes, encoding)) return text;
  }
  return std::nullopt;
}

}  // namespace

std::string read_file(const std::filesystem::path& path, std::uintmax_t max_bytes) {
  const auto refuse = [&](const std::string& why) {
    return InputError(fmt::format("cannot read '{}': {}", path.string(), why));
  };
  const auto too_large = [&] {
    return refuse(fmt::format("it is larger than the limit of {} MiB", max_bytes >> 20));
  };
  std::error_code unknown;
  if (std::filesystem::is_directory(path, unknown)) throw refuse("it is a directory");
  std::ifstream file(path, std::ios::binary);
  if (!file) throw refuse(std::strerror(errno));

  std::string bytes;
  if (const std::uintmax_t size = std::filesystem::file_size(path, unknown); !unknown) {
    if (size > max_bytes) throw too_large();
    bytes.reserve(size);
  }
  std::array<char, 1 << 16> chunk{};
  while (file.read(chunk.data(), chunk.size()) || file.gcount() > 0) {
    bytes.append(chunk.data(), file.gcount());
    if (bytes.size() > max_bytes) throw too_large();
  }
  if (file.bad()) throw refuse(std::strerror(errno));
  return bytes;
}

std::string decode_text(std::string_view bytes) {
  std::optional<std::string> decoded = to_utf8(bytes);
  if (!decoded || decoded->find('\0') != std::string::npos) {
    throw InputError("it is not a text file, or it is cut short; save it as UTF-8");
  }
  std::string text = std::move(*decoded);
  if (text.starts_with("\ufeff")) text.erase(0, 3);
  if (text.ends_with('\x1A')) text.pop_back();  // DOS's end-of-file mark
  std::size_t kept = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\r' && text[i + 1] == '\n') continue;
    text[kept++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(kept);
  return text;
}

}  // namespace phifd
