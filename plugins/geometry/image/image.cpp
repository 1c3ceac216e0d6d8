#include <fmt/format.h>

#include <fstream>
#include <phifd/plugin.hpp>
#include <phifd/text.hpp>

#include "selection.hpp"

namespace phifd::image {
namespace {

ArrayLayout raw_layout(const Options& options) {
  const std::vector<double> shape = options.numbers("shape");
  if (shape.size() != 2 && shape.size() != 3)
    throw InputError("geometry.shape is the columns, rows and, in 3D, pages");
  ArrayLayout layout{.offset = static_cast<std::uintmax_t>(options.integer("offset"))};
  for (std::size_t axis = 0; axis < shape.size(); ++axis)
    layout.size[axis] = std::llround(shape[axis]);
  const std::string type = options.text("dtype");
  layout.type = {SampleType::Kind::unsigned_integer, std::stoi(type.substr(type.find('t') + 1)) / 8,
                 options.text("endian") == "big"};
  if (type[0] != 'u')
    layout.type.kind = type[0] == 'i' ? SampleType::Kind::signed_integer : SampleType::Kind::real;
  return layout;
}

std::unique_ptr<Source> open_source(const Options& options) {
  const std::filesystem::path file = options.path("file");
  if (std::error_code unknown;
      !std::filesystem::is_regular_file(file, unknown) || !std::ifstream(file)) {
    throw InputError("cannot read it: there is no such file, or no permission");
  }
  const std::string extension = lower_case(file.extension().string());
  if (extension == ".tif" || extension == ".tiff") return open_tiff(file);
  if (extension == ".png") return open_png(file);
  if (extension == ".npy") return open_npy(file);
  if (!options.has("shape")) {
    throw InputError(
        "it is not .tif, .tiff, .png or .npy. For raw data give geometry.shape = COLUMNS ROWS "
        "PAGES and geometry.dtype");
  }
  return open_array(file, raw_layout(options));
}

/// One number for all axes, or one for each.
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

/// A scan, a segmentation or an array of φ, with its values at the voxels' centres.
class Image : public LevelSet {
 public:
  static std::vector<Option> options() {
    using Type = Option::Type;
    return {
        {"file", Type::path, "", "a TIFF stack, a PNG, a .npy array, or raw data"},
        {"range", Type::numbers, "",
         "the lowest and the highest value in the domain, both included"},
        {"label", Type::number, "", "or the one value in the domain"},
        {.name = "mode",
         .type = Type::choice,
         .fallback = "auto",
         .help = "how the boundary runs between voxels",
         .choices = {"auto", "grey", "segmented", "phi"}},
        {"voxel", Type::numbers, "1", "the size of a voxel: one number, or one for each axis",
         1e-30},
        {"origin", Type::numbers, "0", "where the image's first corner lies"},
        {"shape", Type::integers, "", "raw data: the columns, rows and pages", 1, Grid::max_cells},
        {.name = "dtype",
         .type = Type::choice,
         .fallback = "uint8",
         .help = "raw data: the number type",
         .choices = {"uint8", "int8", "uint16", "int16", "uint32", "int32", "float32", "float64"}},
        {.name = "endian",
         .type = Type::choice,
         .fallback = "little",
         .help = "raw data: the byte order",
         .choices = {"little", "big"}},
        {"offset", Type::integer, "0", "raw data: the bytes before the first voxel", 0}};
  }

  explicit Image(const Options& options) {
    const std::string file = options.path("file").string();
    try {
      source_ = open_source(options);
      size_ = source_->size;
      if (*std::min_element(size_.begin(), size_.end()) < 1 ||
          *std::max_element(size_.begin(), size_.end()) > Grid::max_cells) {
        throw InputError(
            fmt::format("an image has 1 to {} voxels along each axis", Grid::max_cells));
      }
      selection_ = std::make_unique<Selection>(options, *source_);
    } catch (const InputError& error) {
      throw options.error("file", fmt::format("'{}': {}", file, error.what()));
    }
    box_.dimension = size_[2] > 1 ? 3 : 2;
    voxel_ = per_axis(options, "voxel", box_.dimension);
    box_.lower = per_axis(options, "origin", box_.dimension);
    for (int axis = 0; axis < box_.dimension; ++axis)
      box_.upper[axis] = box_.lower[axis] + static_cast<double>(size_[axis]) * voxel_[axis];
  }

  ShapeTraits traits() const override {
    return {box_, size_, true, *std::max_element(voxel_.begin(), voxel_.end()) / 2, warnings_};
  }

  void prepare(const Grid& grid, Range layers) override {
    check_fit(grid);
    const int axis = grid.layer_axis();
    const auto voxel_at = [&](Index layer) {
      return std::llround((grid.coordinate(axis, static_cast<double>(layer)) - box_.lower[axis]) /
                          voxel_[axis]);
    };
    const Range wanted =
        Range{voxel_at(layers.begin - 1), voxel_at(layers.end)}.grown(2).within({0, size_[axis]});
    if (wanted.begin == held_.begin && wanted.end == held_.end) return;

    held_ = {};
    values_ = {};
    stride_ = {1, size_[0], size_[0] * size_[1]};
    require_memory(4 * static_cast<double>(wanted.size() * stride_[axis]), "this image");
    values_ = Buffer<float>(wanted.size() * stride_[axis]);
    source_->scan(axis == 2 ? wanted : Range{0, 1}, [&](Node at, int along,
                                                        std::span<const double> run) {
      for (const double value : run) {
        if (wanted.contains(at[axis])) {
          values_[at[0] + stride_[1] * at[1] + stride_[2] * at[2] - wanted.begin * stride_[axis]] =
              selection_->stored(value);
        }
        ++at[along];
      }
    });
    held_ = wanted;
  }

  void evaluate(const Points& at, std::span<double> phi) const override {
    // φ gets the size of a distance, or an array's own values.
    const double unit = selection_->mode == Selection::Mode::phi ? selection_->unit() : voxel_[0];
    for (std::size_t i = 0; i < at.size(); ++i) {
      const Around around = voxels_around(at[i]);
      phi[i] = selection_->mode == Selection::Mode::segmented
                   ? staircase(around)
                   : selection_->phi(interpolate(around));
      phi[i] *= unit;
    }
  }

 private:
  /// The eight voxels whose centres surround a point, and its place between them, from 0 to 1.
  struct Around {
    std::array<double, 8> value;
    Point fraction;
  };

  void check_fit(const Grid& grid) {
    warnings_.clear();
    for (int axis = 0; axis < box_.dimension; ++axis) {
      const double slack = 0.501 * voxel_[axis];
      if (grid.box().lower[axis] < box_.lower[axis] - slack ||
          grid.box().upper[axis] > box_.upper[axis] + slack) {
        throw InputError(
            fmt::format("grid.box reaches beyond the image, which fills {} to {}. Leave the box "
                        "out, or place the "
                        "image with geometry.voxel and geometry.origin",
                        grid.describe(box_.lower), grid.describe(box_.upper)));
      }
      if (grid.spacing(axis) > 1.01 * voxel_[axis] && selection_->mode != Selection::Mode::phi) {
        warnings_ = {
            "the grid is coarser than the image, so thin channels and walls may be lost; leave "
            "grid.n out to keep them"};
      }
    }
  }

  Around voxels_around(const Point& at) const {
    Around around{};
    Index first = 0;
    Node step{};
    for (int axis = 0; axis < box_.dimension; ++axis) {
      const Range have = axis == box_.dimension - 1 ? held_ : Range{0, size_[axis]};
      double position =
          (at[axis] - box_.lower[axis]) / voxel_[axis] - 0.5 - static_cast<double>(have.begin);
      // Grid points that are meant to lie on a voxel's face or centre must do so exactly.
      const auto halves = static_cast<double>(static_cast<Index>(2 * position + 4.5) - 4);
      if (std::abs(2 * position - halves) < 1e-7) position = halves / 2;
      const Index low =
          std::clamp<Index>(static_cast<Index>(position), 0, std::max<Index>(have.size() - 2, 0));
      around.fraction[axis] = position - static_cast<double>(low);
      if (selection_->mode != Selection::Mode::phi)
        around.fraction[axis] = std::clamp(around.fraction[axis], 0.0, 1.0);
      first += low * stride_[axis];
      step[axis] = have.size() > 1 ? stride_[axis] : 0;
    }
    for (Index m = 0; m < 8; ++m)
      around.value[m] =
          values_[first + (m & 1) * step[0] + (m >> 1 & 1) * step[1] + (m >> 2) * step[2]];
    return around;
  }

  static double interpolate(Around around) {
    for (std::size_t axis = 0, count = 4; axis < 3; ++axis, count /= 2) {
      for (std::size_t m = 0; m < count; ++m) {
        around.value[m] = around.value[2 * m] +
                          around.fraction[axis] * (around.value[2 * m + 1] - around.value[2 * m]);
      }
    }
    return around.value[0];
  }

  /// The signed distance to the voxels' faces, in voxels, as far as a half.
  static double staircase(const Around& around) {
    std::array squared{0.25, 0.25};  // to the domain, and to the rest
    for (unsigned m = 0; m < 8; ++m) {
      double sum = 0;
      for (unsigned axis = 0; axis < 3; ++axis) {
        const double beyond = std::max(
            0.0, (m >> axis & 1) != 0 ? 0.5 - around.fraction[axis] : around.fraction[axis] - 0.5);
        sum += beyond * beyond;
      }
      double& nearest = squared[around.value[m] < 0 ? 0 : 1];
      nearest = std::min(nearest, sum);
    }
    return std::sqrt(squared[0]) - std::sqrt(squared[1]);
  }

  std::unique_ptr<Source> source_;
  std::unique_ptr<Selection> selection_;
  Node size_{};
  Point voxel_{};
  Box box_;
  std::vector<std::string> warnings_;

  Range held_;  // the layers of voxels in `values_`
  Node stride_{};
  Buffer<float> values_;
};

}  // namespace
}  // namespace phifd::image

PHIFD_PLUGIN(phifd::image::Image, "image", "a scan or an array: TIFF stack, PNG, .npy or raw")
