// VTK's XML image data. A binary array is a header of sizes and then its bytes, perhaps in
// compressed blocks; it stands in its element as base64, or in an appendix as that or raw.
#include "vti.hpp"

#include <bit>
#include <phifd/buffer.hpp>
#include <pugixml.hpp>
#include <utility>

#include "header_numbers.hpp"

namespace phifd::image {
namespace {

[[noreturn]] void refuse_vti(const std::string& why) {
  throw InputError("it is truncated, corrupt or no .vti file (" + why + ")");
}

/// Padding may come in the middle, since a header and its data may be encoded apart.
std::string from_base64(std::string_view text) {
  constexpr std::string_view digits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::array<int, 256> value_of{};
  value_of.fill(-1);
  for (int i = 0; i < 64; ++i) value_of[digits[i]] = i;
  std::string bytes;
  unsigned bits = 0;
  int count = 0;
  for (const char c : text.substr(0, text.find('<'))) {
    if (c == '=') count = 0;
    const int value = value_of[static_cast<unsigned char>(c)];
    if (value < 0) continue;
    bits = bits << 6 | static_cast<unsigned>(value);
    count += 6;
    if (count < 8) continue;
    count -= 8;
    bytes += static_cast<char>(bits >> count);
  }
  return bytes;
}

/// Takes the sizes and the blocks of one binary array.
class Blocks {
 public:
  Blocks(std::string_view bytes, const pugi::xml_node& root, bool big_endian)
      : rest_(bytes),
        size_type_{SampleType::Kind::unsigned_integer,
                   std::string_view(root.attribute("header_type").value()) == "UInt64" ? 8 : 4,
                   big_endian},
        compressor_(root.attribute("compressor").value()) {}

  std::string decode(const ArrayLayout& layout) {
    if (compressor_.empty()) {
      const Index size = take_size();
      layout.require_exactly(size);
      return std::string(take(size));
    }
    if (compressor_ != "vtkZLibDataCompressor")
      throw InputError("it is packed by " + compressor_ + "; save it with zlib, or uncompressed");
    layout.require_within(best_deflation * static_cast<double>(rest_.size()));
    require_memory(static_cast<double>(layout.bytes()), "decoding it");
    const Index count = take_size();
    const Index full = take_size();
    take_size();  // of the last block
    std::vector<Index> packed;
    while (std::ssize(packed) < count) packed.push_back(take_size());
    std::string bytes;
    for (const Index size : packed) {
      const Index wanted = std::min(full, layout.bytes() - std::ssize(bytes));
      // One more, so that the block's end and its checksum are reached.
      bytes += inflated(memory_stream(std::string(take(size))))
                   ->read_text(std::max<Index>(wanted + 1, 0));
    }
    layout.require_exactly(std::ssize(bytes));
    return bytes;
  }

 private:
  std::string_view take(Index count) {
    if (count > std::ssize(rest_)) refuse_vti("an array ends too soon");
    return std::exchange(rest_, rest_.substr(count)).substr(0, count);
  }

  Index take_size() {
    std::array<double, 1> size{};
    PixelType{size_type_}.decode(
        reinterpret_cast<const unsigned char*>(take(size_type_.bytes).data()), 1, size);
    return static_cast<Index>(std::min(size[0], 1e18));
  }

  std::string_view rest_;
  SampleType size_type_;
  std::string compressor_;
};

/// As numbers of eight bytes, which `type` is changed to.
std::string from_text(std::string_view text, SampleType& type) {
  const bool is_real = type.kind == SampleType::Kind::real;
  type = {is_real ? type.kind : SampleType::Kind::signed_integer, 8,
          std::endian::native == std::endian::big};
  std::string bytes;
  for (text = trim(text); !text.empty(); text = trim(text)) {
    const std::optional<double> value = take_signed_number(text);
    if (!value || (!is_real && std::abs(*value) > 1e18))
      refuse_vti("an array holds something that is no finite number");
    const Index bits = is_real ? std::bit_cast<Index>(*value) : std::llround(*value);
    bytes.append(reinterpret_cast<const char*>(&bits), sizeof bits);
  }
  return bytes;
}

SampleType array_type(std::string_view name, bool big_endian) {
  for (const auto& [prefix, kind] :
       {std::pair{std::string_view("UInt"), SampleType::Kind::unsigned_integer},
        {"Int", SampleType::Kind::signed_integer},
        {"Float", SampleType::Kind::real}}) {
    if (!name.starts_with(prefix)) continue;
    const Index bits = whole_number(name.substr(prefix.size()), "type", 0);
    return {kind, static_cast<int>(std::clamp<Index>(bits / 8, 0, 16)), big_endian};
  }
  return {.bytes = 0};
}

/// A point of the image is a voxel, and so is a cell.
std::vector<Axis> vti_axes(const pugi::xml_node& image, const pugi::xml_node& array) {
  const pugi::xml_node piece = image.child("Piece");
  const std::vector<Index> extent = whole_numbers(piece.attribute("Extent").value(), "Extent");
  if (!piece.next_sibling("Piece").empty() ||
      extent != whole_numbers(image.attribute("WholeExtent").value(), "WholeExtent"))
    throw InputError("it is in several pieces; save it as one");
  std::vector<double> spacing = real_numbers(image.attribute("Spacing").value(), "Spacing");
  if (extent.size() != 6) refuse_vti("its extent is not six numbers");
  spacing.resize(3);
  const Index components =
      whole_number(array.attribute("NumberOfComponents").value(), "NumberOfComponents", 1);
  const bool is_bytes = std::string_view(array.attribute("type").value()) == "UInt8";
  std::vector<Axis> axes{
      {components, components >= 3 && is_bytes ? Axis::Role::colour : Axis::Role::channel}};
  const bool on_cells = std::string_view(array.parent().name()) == "CellData";
  for (std::size_t a = 0; a < 3; ++a) {
    const Index cells = extent[2 * a + 1] - extent[2 * a];
    axes.push_back({on_cells && cells != 0 ? cells : cells + 1, Axis::Role::space, spacing[a]});
  }
  return axes;
}

pugi::xml_node choose_array(const pugi::xml_node& piece, Choice& choice) {
  std::vector<pugi::xml_node> arrays;
  std::vector<std::string> names;
  for (const char* centring : {"CellData", "PointData"}) {
    for (const pugi::xml_node& array : piece.child(centring).children("DataArray")) {
      arrays.push_back(array);
      names.emplace_back(array.attribute("Name").value());
    }
  }
  return arrays[choice.dataset_of(names)];
}

}  // namespace

VtiArray parse_vti(std::string_view file, Choice& choice) {
  // Raw bytes are no XML, so the appendix is cut off and its elements closed.
  const std::size_t opening = file.find("<AppendedData");
  const std::size_t start = file.find('_', file.find('>', opening));
  const bool has_appendix = start != std::string_view::npos;
  std::string xml(file.substr(0, start));
  if (has_appendix) xml += "</AppendedData></VTKFile>";
  pugi::xml_document document;
  if (const auto parsed = document.load_buffer_inplace(xml.data(), xml.size()); !parsed)
    refuse_vti(parsed.description());
  const pugi::xml_node root = document.child("VTKFile");
  const pugi::xml_node image = root.child("ImageData");
  if (image.empty()) refuse_vti("it has no ImageData");

  const pugi::xml_node array = choose_array(image.child("Piece"), choice);
  const bool big_endian = std::string_view(root.attribute("byte_order").value()) == "BigEndian";
  VtiArray result{{vti_axes(image, array), array_type(array.attribute("type").value(), big_endian)},
                  {}};
  ArrayLayout& layout = result.layout;
  layout.type.check();
  const std::string_view format = array.attribute("format").value();
  if (format == "ascii") {
    result.bytes = from_text(array.text().get(), layout.type);
    layout.require_exactly(std::ssize(result.bytes));
  } else if (format == "binary") {
    result.bytes = Blocks(from_base64(array.text().get()), root, big_endian).decode(layout);
  } else {
    const Index offset = whole_number(array.attribute("offset").value(), "offset", -1);
    if (!has_appendix || offset < 0 || start + 1 + offset > file.size())
      refuse_vti("an array is missing");
    const std::string_view data = file.substr(start + 1 + offset);
    const bool is_raw =
        std::string_view(root.child("AppendedData").attribute("encoding").value()) == "raw";
    result.bytes = is_raw ? Blocks(data, root, big_endian).decode(layout)
                          : Blocks(from_base64(data), root, big_endian).decode(layout);
  }
  return result;
}

std::unique_ptr<Source> open_vti(const std::filesystem::path& file, Choice& choice) {
  const auto parse = [file](Choice& own) {
    const Index size = size_of_file(file);
    require_memory(3 * static_cast<double>(size), "decoding it");
    return parse_vti(file_stream(file)->read_text(size), own);
  };
  const ArrayLayout layout = parse(choice).layout;
  return open_array([parse, choice]() mutable { return memory_stream(parse(choice).bytes); },
                    layout, choice);
}

}  // namespace phifd::image
