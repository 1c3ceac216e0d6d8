// The header is a Python dict: {'descr': '<f8', 'fortran_order': False, 'shape': (3, 4), }
#include <charconv>
#include <phifd/error.hpp>
#include <phifd/text.hpp>

#include "array_source.hpp"

namespace phifd::image {
namespace {

constexpr auto npos = std::string_view::npos;

[[noreturn]] void refuse_header() {
  throw InputError("it is truncated, corrupt, or not a .npy file of plain numbers");
}

/// The text after "key:".
std::string_view value_of(std::string_view header, std::string_view key) {
  const std::size_t colon = header.find(':', header.find(key));
  if (colon == npos) refuse_header();
  return trim(header.substr(colon + 1));
}

Index leading_number(std::string_view text) {
  Index value = 0;
  if (std::from_chars(text.data(), text.data() + text.size(), value).ec != std::errc{})
    refuse_header();
  return value;
}

SampleType parse_type(std::string_view quoted) {
  if (quoted.size() < 5 || quoted.find_first_of("'\"") != 0) refuse_header();
  const char letter = quoted[2];
  if (std::string_view("buif").find(letter) == npos) {
    throw InputError("its dtype is not supported; use bool, integers or floats");
  }
  SampleType type{SampleType::Kind::unsigned_integer,
                  static_cast<int>(leading_number(quoted.substr(3, 2))), quoted[1] == '>'};
  if (letter == 'i') type.kind = SampleType::Kind::signed_integer;
  if (letter == 'f') type.kind = SampleType::Kind::real;
  type.check();
  return type;
}

}  // namespace

ArrayLayout parse_npy_header(std::string_view bytes) {
  if (bytes.size() < 12 || !bytes.starts_with("\x93NUMPY")) refuse_header();
  const std::size_t start = bytes[6] == 1 ? 10 : 12;
  std::size_t length = 0;
  for (std::size_t i = start; i > 8; --i)
    length = length << 8 | static_cast<unsigned char>(bytes[i - 1]);
  if (length > bytes.size() - start) refuse_header();
  const std::string_view header = bytes.substr(start, length);

  ArrayLayout layout{{},
                     parse_type(value_of(header, "descr")),
                     static_cast<Index>(start + length),
                     value_of(header, "fortran_order").starts_with("True")};
  const std::string_view shape = value_of(header, "shape");
  if (!shape.starts_with('(') || shape.find(')') == npos) refuse_header();
  const std::vector<std::string> extents = split(shape.substr(1, shape.find(')') - 1), ",");
  for (auto extent = extents.rbegin(); extent != extents.rend(); ++extent)
    layout.axes.push_back({leading_number(*extent)});
  return layout;
}

std::unique_ptr<Source> open_npy_stream(const OpenStream& open, Index bytes, Choice& choice) {
  const ArrayLayout layout = parse_npy_header(open()->read_text(1 << 16));
  layout.require_exactly(bytes);
  return open_array(open, layout, choice);
}

std::unique_ptr<Source> open_memory(const MemoryArray& array, Choice& choice) {
  ArrayLayout layout{{}, parse_type("'" + array.dtype + "'"), 0, array.fortran_order};
  for (auto extent = array.shape.rbegin(); extent != array.shape.rend(); ++extent)
    layout.axes.push_back({*extent});
  const std::string_view bytes(static_cast<const char*>(array.data.get()), layout.bytes());
  return open_array([owner = array.data, bytes] { return borrowed_stream(bytes); }, layout, choice);
}

std::unique_ptr<Source> open_npy(const std::filesystem::path& file, Choice& choice) {
  return open_npy_stream([file] { return file_stream(file); }, size_of_file(file), choice);
}

}  // namespace phifd::image
