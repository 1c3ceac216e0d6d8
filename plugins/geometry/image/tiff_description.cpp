#include "tiff_description.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>
#include <pugixml.hpp>

#include "header_numbers.hpp"

namespace phifd::image {
namespace {

/// `axes` are those beyond a plane's own, the fastest first.
TiffStack stack_of(std::vector<Axis> axes, Choice& choice) {
  TiffStack stack;
  stack.planes = set_strides(axes);
  std::erase_if(axes, [](const Axis& axis) { return axis.length == 1; });
  const bool may_be_slices = axes.size() == 1 && axes[0].role != Axis::Role::space;
  axes.insert(axes.begin(), 2, {2, Axis::Role::space});  // stand for the columns and rows
  try {
    const Placement placement = place(axes, choice);
    for (Index k = 0; k < placement.description.size[2]; ++k)
      stack.slices.push_back(placement.first + k * placement.stride[2]);
  } catch (const InputError& error) {
    if (!may_be_slices) throw;
    throw InputError(std::string(error.what()) +
                     ". If they are really slices, say geometry.pages = slices");
  }
  return stack;
}

/// In metres, or 0.
double length_of_unit(std::string_view unit) {
  static const std::map<std::string_view, double> units{
      {"m", 1},           {"meter", 1},     {"cm", 1e-2},      {"mm", 1e-3},
      {"um", 1e-6},       {"µm", 1e-6},     {"μm", 1e-6},      {"\xB5m", 1e-6},
      {"\\u00B5m", 1e-6}, {"micron", 1e-6}, {"microns", 1e-6}, {"nm", 1e-9},
      {"Å", 1e-10},       {"pm", 1e-12},    {"inch", 0.0254},  {"in", 0.0254}};
  const auto found = units.find(unit);
  return found != units.end() ? found->second : 0;
}

/// Takes a length to the unit of x.
double unit_ratio(std::string_view unit, std::string_view unit_of_x) {
  if (unit == unit_of_x) return 1;
  if (length_of_unit(unit) == 0 || length_of_unit(unit_of_x) == 0)
    return 0;  // as if it were not stated
  return length_of_unit(unit) / length_of_unit(unit_of_x);
}

TiffStack read_imagej(std::string_view text, const TiffPlanes& planes, Choice& choice) {
  std::map<std::string, std::string> fields;
  for (const std::string& line : split(text, "\r\n")) {
    if (const std::size_t sign = line.find('='); sign != std::string::npos)
      fields[line.substr(0, sign)] = line.substr(sign + 1);
  }
  const auto count = [&](const char* key, Index otherwise) {
    return whole_number(fields[key], key, otherwise);
  };
  const Index images = count("images", 0);
  // An RGB image may count its samples as channels.
  const Index channels =
      planes.samples > 1 && count("channels", 1) == planes.samples ? 1 : count("channels", 1);
  const Index frames = count("frames", 1);
  check_size({channels, frames, 1});
  const Index slices = count(
      "slices", std::max<Index>((images > 1 ? images : planes.count) / (channels * frames), 1));
  TiffStack stack = stack_of(
      {{channels, Axis::Role::channel}, {slices, Axis::Role::space}, {frames, Axis::Role::frame}},
      choice);
  if (images > stack.planes && images != stack.planes * planes.samples)
    throw InputError(
        "its description counts more images than its channels, slices and frames make. If each is "
        "a slice, say geometry.pages = slices");

  const std::string unit = fields["unit"];
  stack.is_calibrated = !unit.empty() || fields.contains("spacing");
  const std::string z_unit = fields.contains("zunit") ? fields["zunit"] : unit;
  stack.spacing[2] = as_number(fields["spacing"]).value_or(0) * unit_ratio(z_unit, unit);
  return stack;
}

TiffStack read_shaped(const nlohmann::json& description, const TiffPlanes& planes, Choice& choice) {
  const nlohmann::json& shape = description["shape"];
  const auto named = description.find("axes");
  std::string letters =
      named != description.end() && named->is_string() ? lower_case(named->get<std::string>()) : "";
  if (letters.size() != shape.size()) letters.assign(shape.size(), 'q');

  // The last axes are the plane's own.
  std::vector<Axis> axes;
  const auto plane =
      static_cast<double>(planes.width) * static_cast<double>(planes.height * planes.samples);
  double within_plane = 1;
  for (std::size_t i = shape.size(); i-- > 0;) {
    if (!shape[i].is_number_unsigned())
      throw InputError("it is corrupt: its shape is not a list of counts");
    const auto length = shape[i].get<Index>();
    const char letter = letters[i];
    if (within_plane < plane) {
      within_plane *= static_cast<double>(length);
      if (length > 1 && (letter == 't' || (letter == 'z' && planes.samples == 1)))
        throw InputError(fmt::format("its axes are {}; save it with Y and X last", named->dump()));
    } else {
      const Axis::Role role = letter == 'z'                    ? Axis::Role::space
                              : letter == 't'                  ? Axis::Role::frame
                              : letter == 'c' || letter == 's' ? Axis::Role::channel
                                                               : Axis::Role::unknown;
      axes.push_back({length, role});
    }
  }
  // A program that has cropped the image may have kept the description.
  if (within_plane != plane) axes = {{planes.count, Axis::Role::space}};
  TiffStack stack = stack_of(axes, choice);
  if (const auto spacing = description.find("spacing");
      spacing != description.end() && spacing->is_number()) {
    stack.spacing[2] = spacing->get<double>();
    stack.is_calibrated = true;
  }
  return stack;
}

/// The children with a name, whatever their prefix.
std::vector<pugi::xml_node> children(const pugi::xml_node& node, std::string_view name) {
  std::vector<pugi::xml_node> found;
  for (const pugi::xml_node& child : node.children()) {
    const std::string_view own = child.name();
    if (own.substr(own.find(':') + 1) == name) found.push_back(child);
  }
  return found;
}

Index attribute_count(const pugi::xml_node& node, const std::string& name, Index otherwise) {
  return whole_number(node.attribute(name.c_str()).value(), name, otherwise);
}

/// The directory that holds a plane. Each TiffData places a run of them.
Index directory_of(Index plane, const pugi::xml_node& root, const std::vector<pugi::xml_node>& runs,
                   const std::string& order, const std::vector<Axis>& axes, std::size_t& hint) {
  for (std::size_t tried = 0; tried < runs.size(); ++tried, hint = (hint + 1) % runs.size()) {
    const pugi::xml_node& run = runs[hint];
    Index first = 0;
    for (std::size_t a = 0; a < 3; ++a)
      first += axes[a].stride *
               std::clamp<Index>(attribute_count(run, fmt::format("First{}", order[a]), 0), 0,
                                 axes[a].length);
    const Index count =
        attribute_count(run, "PlaneCount", run.attribute("IFD").empty() ? plane + 1 : 1);
    if (plane < first || plane >= first + count) continue;
    for (const pugi::xml_node& uuid : children(run, "UUID")) {
      const std::string_view own = root.attribute("UUID").empty()
                                       ? runs[0].first_child().text().get()
                                       : root.attribute("UUID").value();
      if (trim(uuid.text().get()) != trim(own)) {
        throw InputError(
            fmt::format("some of its slices lie in other files, such as '{}'; save it as one",
                        uuid.attribute("FileName").value()));
      }
    }
    return attribute_count(run, "IFD", 0) + plane - first;
  }
  throw InputError("its description leaves a slice out");
}

TiffStack read_ome(const pugi::xml_node& root, const TiffPlanes& planes, Choice& choice) {
  std::vector<pugi::xml_node> images;
  std::vector<std::string> names;
  for (const pugi::xml_node& image : children(root, "Image")) {
    for (const pugi::xml_node& pixels : children(image, "Pixels")) {
      names.push_back(std::to_string(images.size()));
      images.push_back(pixels);
    }
  }
  if (images.empty())
    throw InputError(
        "its description lies in another file; save it as one, or say geometry.pages = slices");
  const pugi::xml_node pixels = images[choice.dataset_of(names)];

  std::string order = pixels.attribute("DimensionOrder").value();
  order.erase(0, 2);
  constexpr std::string_view outer = "ZCT";
  if (!std::is_permutation(order.begin(), order.end(), outer.begin(), outer.end()))
    throw InputError("it is corrupt: its DimensionOrder is not XY and then Z, C and T");
  std::vector<Axis> axes;
  for (const char letter : order) {
    const Index length = attribute_count(pixels, fmt::format("Size{}", letter), 1);
    axes.push_back(letter == 'C'
                       ? Axis{std::max<Index>(length / planes.samples, 1), Axis::Role::channel}
                       : Axis{length, letter == 'Z' ? Axis::Role::space : Axis::Role::frame});
  }
  TiffStack stack = stack_of(axes, choice);
  set_strides(axes);
  if (const std::vector<pugi::xml_node> runs = children(pixels, "TiffData"); !runs.empty()) {
    std::size_t hint = 0;
    for (Index& slice : stack.slices) slice = directory_of(slice, root, runs, order, axes, hint);
    if (images.size() > 1 || stack.planes > planes.count) stack.planes = planes.count;
  }

  const auto unit = [&](int axis) {
    return pixels.attribute(fmt::format("PhysicalSize{}Unit", "XYZ"[axis]).c_str()).as_string("µm");
  };
  for (int axis = 0; axis < 3; ++axis) {
    const char* size = pixels.attribute(fmt::format("PhysicalSize{}", "XYZ"[axis]).c_str()).value();
    stack.spacing[axis] = as_number(size).value_or(0) * unit_ratio(unit(axis), unit(0));
  }
  return stack;
}

std::optional<TiffStack> read_known(std::string_view text, const TiffPlanes& planes,
                                    Choice& choice) {
  if (text.starts_with("ImageJ=") || text.starts_with("SCIFIO="))
    return read_imagej(text, planes, choice);
  if (text.starts_with("shape=(")) {  // tifffile's first form
    const std::string list(text.substr(7, text.find(')') - 7));
    return read_known("{\"shape\": [" + list + "]}", planes, choice);
  }
  if (text.starts_with('{')) {
    const auto shallow = [](int depth, nlohmann::json::parse_event_t, nlohmann::json&) {
      return depth < 3;
    };
    const nlohmann::json json = nlohmann::json::parse(text, shallow, false);
    if (json.is_object() && json.contains("shape") && json["shape"].is_array())
      return read_shaped(json, planes, choice);
  }
  if (text.starts_with('<') && text.find("openmicroscopy.org") != std::string_view::npos) {
    pugi::xml_document document;
    if (!document.load_buffer(text.data(), text.size()))
      throw InputError(
          "its OME description is corrupt. If each page is a slice, say geometry.pages = slices");
    return read_ome(document.document_element(), planes, choice);
  }
  return std::nullopt;
}

}  // namespace

TiffStack read_description(std::string_view text, const TiffPlanes& planes, Choice& choice) {
  TiffStack pages = stack_of({{planes.count, Axis::Role::space}}, choice);
  std::optional<TiffStack> stack;
  if (choice.stacks_pages) {
    // Its spacing and its count of planes still hold, if they can be read.
    Choice any{.channel = 0, .frame = 0};
    try {
      stack = read_known(trim(text), planes, any);
    } catch (const InputError&) {
      return pages;
    }
    if (!stack) return pages;
    stack->planes = std::max(stack->planes, planes.count);
    stack->slices = stack_of({{stack->planes, Axis::Role::space}}, choice).slices;
    return *stack;
  }
  stack = read_known(trim(text), planes, choice);
  if (!stack) return pages;
  if (stack->planes >= planes.count) return *stack;

  // A file that was written slice by slice describes only its first.
  if (stack->planes != std::ssize(stack->slices))
    throw InputError(
        "it has more pages than its description accounts for; save the volume by itself");
  if (stack->planes > 1) {
    stack->warnings.push_back(
        fmt::format("the image describes {} slices and has {} pages, which are all stacked",
                    stack->planes, planes.count));
  }
  stack->slices = pages.slices;
  return *stack;
}

}  // namespace phifd::image
