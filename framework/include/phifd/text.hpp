#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

/// Reading text as people write it. Nothing here depends on the locale.
namespace phifd {

/// The bytes of a regular file or a pipe. Throws InputError if it is unreadable or too large.
std::string read_file(const std::filesystem::path& path, std::uintmax_t max_bytes);

/// Converts a file's bytes to UTF-8 with '\n' line ends. Understands UTF-8, UTF-16 and UTF-32,
/// with or without a byte-order mark; takes anything else as Windows-1252.
/// Throws InputError for what is not text.
std::string decode_text(std::string_view bytes);

/// Replaces typographic signs (−, ×, π, ², no-break spaces, …) in mathematics by ASCII.
std::string plain_math(std::string_view text);

/// Reads an unsigned number, such as 1.5, .5e3 or Fortran's 1d-3, off the front of `text`.
/// Gives nothing, and leaves `text` alone, if there is none or it is out of range.
std::optional<double> take_number(std::string_view& text);
/// The same after an optional + or -.
std::optional<double> take_signed_number(std::string_view& text);
/// The signed number that is the whole of `text`, if it is one.
std::optional<double> as_number(std::string_view text);

/// Without white space at either end, no-break spaces included.
std::string_view trim(std::string_view text);
/// Without the quotes around it, straight or typographic, if there are any.
std::string_view unquote(std::string_view text);
std::string lower_case(std::string_view text);
/// The trimmed, non-empty stretches between any of the `separators`.
std::vector<std::string> split(std::string_view text, std::string_view separators);

/// " Did you mean 'x'?" if one of `known` is near `word`, or else nothing.
std::string did_you_mean(std::string_view word, std::span<const std::string> known);

}  // namespace phifd
