#include "open_image.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <phifd/text.hpp>

#include "array_source.hpp"
#include "selection.hpp"

namespace phifd::image {
namespace {

std::unique_ptr<Source> open_raw(const Options& options, Choice& choice) {
  const std::vector<double> shape = options.numbers("shape");
  if (shape.size() != 2 && shape.size() != 3)
    throw InputError("geometry.shape is the columns, rows and, in 3D, pages");
  ArrayLayout layout{.axes = {}, .offset = options.integer("offset")};
  for (const double length : shape) layout.axes.push_back({std::llround(length)});
  const std::string type = options.text("dtype");
  layout.type = {SampleType::Kind::unsigned_integer, std::stoi(type.substr(type.find('t') + 1)) / 8,
                 options.text("endian") == "big"};
  if (type[0] != 'u')
    layout.type.kind = type[0] == 'i' ? SampleType::Kind::signed_integer : SampleType::Kind::real;
  const std::filesystem::path file = options.path("file");
  layout.require_exactly(size_of_file(file));
  return open_array([file] { return file_stream(file); }, layout, choice);
}

bool takes_spacing(const Options& options) {
  return options.text("voxel") == "file" || options.text("voxel") == "auto";
}

/// A volume that is one voxel wide or high is a plane, unless the keys speak of three axes.
std::unique_ptr<Source> without_flat_axis(std::unique_ptr<Source> source, const Options& options) {
  const Node size = source->size;
  const bool is_meant = options.numbers("origin").size() == 3 ||
                        (!takes_spacing(options) && options.numbers("voxel").size() == 3);
  if (size[2] == 1 || (size[0] > 1 && size[1] > 1) || is_meant) return source;
  source->warnings.push_back(fmt::format(
      "the image is {} voxels, so it is taken as 2D, with its pages along y. Three numbers in "
      "geometry.origin keep it 3D",
      fmt::join(size, " x ")));
  const int flat = size[0] == 1 ? 0 : 1;
  return rearranged(std::move(source), {1 - flat, 2, flat});
}

std::unique_ptr<Source> checked(std::unique_ptr<Source> source, const Options& options,
                                const Choice& choice) {
  check_size(source->size);
  if (choice.wants_colours) source = coloured(std::move(source));
  return without_flat_axis(std::move(source), options);
}

std::unique_ptr<Source> open_source(const Options& options, Choice& choice) {
  if (const MemoryArray* array = options.array("file"))
    return checked(open_memory(*array, choice), options, choice);
  const std::filesystem::path file = options.path("file");
  Opener* const opener = opener_for(file);
  if (opener != open_folder) size_of_file(file);
  // Any file can be read as raw data, but the keys for that were always ignored for these three.
  const bool is_self_described = opener == open_tiff || opener == open_png || opener == open_npy;
  if (options.has("shape") && !is_self_described) return open_raw(options, choice);
  if (opener == nullptr) {
    throw InputError(
        "it is not TIFF, PNG, NumPy, NRRD, MetaImage, NIfTI, HDF5 or .vti, by its name. For raw "
        "data give geometry.shape = COLUMNS ROWS PAGES and geometry.dtype");
  }
  return checked(opener(file, choice), options, choice);
}

Choice read_choice(const Options& options) {
  Choice choice{.wants_colours = has_colour_label(options),
                .stacks_pages = options.text("pages") == "slices"};
  if (options.has("channel")) choice.channel = options.integer("channel");
  if (options.has("frame")) choice.frame = options.integer("frame");
  if (options.has("dataset")) choice.dataset = options.text("dataset");
  return choice;
}

}  // namespace

OpenImage::OpenImage(const Options& options)
    : choice(read_choice(options)), source(open_source(options, choice)) {
  choice.check_used();
  try {
    survey.emplace(*source);
  } catch (const InColour&) {
    Choice colours = read_choice(options);
    colours.wants_colours = true;
    throw InputError(
        fmt::format("it is in colour: {}. Give one as in geometry.label = \"#ff0000\", or choose "
                    "geometry.channel",
                    Survey(*open_source(options, colours)).text));
  }
}

Point per_axis(const Options& options, const std::string& name, int dimension) {
  const std::vector<double> values = options.numbers(name);
  // "1,5" could as well be one and a half.
  const std::string text = options.text(name);
  if (values.size() == 2 && text.find_first_not_of("0123456789,") == std::string::npos) {
    throw options.error(name,
                        "this may hold a decimal comma; write 1.5 for one number, or 1 5 for two");
  }
  if (values.size() != 1 && std::ssize(values) != dimension) {
    throw options.error(name,
                        fmt::format("expected one number, or {} in the order x y z", dimension));
  }
  Point point{};
  for (int axis = 0; axis < dimension; ++axis) point[axis] = values[values.size() == 1 ? 0 : axis];
  return point;
}

Point voxel_size(const Options& options, const OpenImage& image,
                 std::vector<std::string>& warnings) {
  const int dimension = image.dimension();
  Point stated = image.source->spacing;
  const auto axes = std::span(stated).first(dimension);
  for (double& spacing : axes)
    spacing = std::isnormal(spacing) && stated[0] != 0 ? std::abs(spacing) : 0;
  const auto missing = std::count(axes.begin(), axes.end(), 0);
  std::replace(axes.begin(), axes.end(), 0.0, double{stated[0]});

  if (!takes_spacing(options)) {
    constexpr double equal = 1.001;
    const auto [least, most] = std::minmax_element(axes.begin(), axes.end());
    if (*most > equal * *least && options.numbers("voxel").size() == 1) {
      warnings.push_back(fmt::format(
          "the image states an unequal spacing, {:g}, but its voxels are taken as cubes. Set "
          "geometry.voxel = file to use it",
          fmt::join(axes, " ")));
    }
    return per_axis(options, "voxel", dimension);
  }
  if (missing == dimension && options.text("voxel") == "auto")
    return {1, 1, dimension == 3 ? 1.0 : 0.0};
  if (missing == dimension)
    throw options.error("voxel", "the file states no spacing; give the size of a voxel as numbers");
  if (missing > 0) {
    warnings.push_back(fmt::format(
        "the image does not state its spacing along every axis, so it is taken as {:g}. If that "
        "is wrong, give geometry.voxel as numbers",
        fmt::join(axes, " ")));
  }
  return stated;
}

}  // namespace phifd::image
