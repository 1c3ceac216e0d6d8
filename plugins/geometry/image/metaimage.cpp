// The header is lines of "Key = value", of which ElementDataFile is the last.
#include "metaimage.hpp"

#include <algorithm>
#include <map>
#include <phifd/options.hpp>
#include <phifd/text.hpp>

#include "header_numbers.hpp"

namespace phifd::image {
namespace {

using Fields = std::map<std::string, std::string>;

[[noreturn]] void refuse_field(const std::string& key) {
  throw InputError("it is truncated, corrupt or no MetaImage: its " + key + " is missing or wrong");
}

std::string field(const Fields& fields, const std::string& key, const std::string& otherwise = "") {
  const auto found = fields.find(lower_case(key));
  return found != fields.end() ? found->second : otherwise;
}

bool flag(const Fields& fields, const std::string& key, const std::string& otherwise = "False") {
  const std::string value = lower_case(field(fields, key, otherwise));
  if (value.find_first_of("t1f0") != 0) refuse_field(key);
  return value[0] == 't' || value[0] == '1';
}

Index count(const Fields& fields, const std::string& key, Index otherwise) {
  return whole_number(field(fields, key), key, otherwise);
}

SampleType element_type(const Fields& fields) {
  using Kind = SampleType::Kind;
  const std::map<std::string, int> bytes{{"CHAR", 1},      {"SHORT", 2}, {"INT", 4},   {"LONG", 4},
                                         {"LONG_LONG", 8}, {"FLOAT", 4}, {"DOUBLE", 8}};
  std::string name = field(fields, "ElementType");
  if (name.ends_with("_ARRAY")) name.resize(name.size() - 6);
  const bool is_unsigned = name.starts_with("MET_U");
  const auto found =
      bytes.find(name.substr(std::min<std::size_t>(is_unsigned ? 5 : 4, name.size())));
  if (found == bytes.end()) refuse_field("ElementType");
  const bool is_real = found->first == "FLOAT" || found->first == "DOUBLE";
  return {is_real ? Kind::real : (is_unsigned ? Kind::unsigned_integer : Kind::signed_integer),
          found->second,
          flag(fields, "BinaryDataByteOrderMSB", field(fields, "ElementByteOrderMSB", "False"))};
}

std::vector<Axis> metaimage_axes(const Fields& fields) {
  const std::vector<Index> lengths = whole_numbers(field(fields, "DimSize"), "DimSize");
  if (std::ssize(lengths) != count(fields, "NDims", -1)) refuse_field("DimSize");
  const std::string stated = field(fields, "ElementSpacing", field(fields, "ElementSize"));
  const std::vector<double> spacing = real_numbers(stated, "ElementSpacing");
  if (!spacing.empty() && spacing.size() < lengths.size()) refuse_field("ElementSpacing");
  const Index channels = count(fields, "ElementNumberOfChannels", 1);
  std::vector<Axis> axes{{channels, channels >= 3 ? Axis::Role::colour : Axis::Role::channel}};
  for (std::size_t a = 0; a < lengths.size(); ++a) {
    const Axis::Role role =
        a < 3 ? Axis::Role::space : (a == 3 ? Axis::Role::frame : Axis::Role::unknown);
    axes.push_back({lengths[a], role, spacing.empty() ? 0 : spacing[a]});
  }
  return axes;
}

}  // namespace

MetaImageHeader parse_metaimage_header(std::string_view bytes) {
  Fields fields;
  std::size_t next = bytes.starts_with("\xEF\xBB\xBF") ? 3 : 0;
  while (!fields.contains("elementdatafile")) {
    if (next >= bytes.size()) refuse_field("ElementDataFile");
    const std::string_view line = bytes.substr(next, bytes.find('\n', next) - next);
    next += line.size() + 1;
    if (const std::size_t sign = line.find('='); sign != std::string_view::npos)
      fields[lower_case(trim(line.substr(0, sign)))] = trim(line.substr(sign + 1));
  }
  MetaImageHeader header{{metaimage_axes(fields), element_type(fields)},
                         std::string(unquote(field(fields, "ElementDataFile"))),
                         count(fields, "HeaderSize", 0),
                         flag(fields, "CompressedData")};
  if (header.data_offset < -1) refuse_field("HeaderSize");
  if (header.data_file.empty()) refuse_field("ElementDataFile");
  if (!flag(fields, "BinaryData", "True") || header.data_file.starts_with("LIST") ||
      header.data_file.find('%') != std::string::npos)
    throw InputError("its data is text, or lies in several files; save it as one binary .mha");
  if (lower_case(header.data_file) == "local") {
    header.data_file.clear();
    if (header.data_offset == 0) header.data_offset = static_cast<Index>(next);
  }
  return header;
}

std::unique_ptr<Source> open_metaimage(const std::filesystem::path& file, Choice& choice) {
  MetaImageHeader header = parse_metaimage_header(file_stream(file)->read_text(1 << 20));
  const std::filesystem::path data =
      header.data_file.empty() ? file : resolve_path(header.data_file, file.parent_path());
  const Index held = size_of_file(data);
  ArrayLayout& layout = header.layout;
  if (header.is_compressed) {
    layout.require_within(best_deflation * static_cast<double>(held));
    const Index offset = std::max<Index>(header.data_offset, 0);
    return open_array([=] { return inflated(file_stream(data, offset)); }, layout, choice);
  }
  layout.offset =
      header.data_offset >= 0 ? header.data_offset : std::max<Index>(held - layout.bytes(), 0);
  layout.require_exactly(held);
  return open_array([=] { return file_stream(data); }, layout, choice);
}

}  // namespace phifd::image
