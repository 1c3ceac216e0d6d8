#include <fmt/format.h>

#include <phifd/plugin.hpp>

#include "open_image.hpp"
#include "periodic_seams.hpp"
#include "voxel_store.hpp"

namespace phifd::image {
namespace {

/// A scan, a segmentation or an array of φ, with its values at the voxels' centres.
class Image : public LevelSet {
 public:
  static std::vector<Option> options() {
    using Type = Option::Type;
    return {
        {.name = "file",
         .type = Type::path,
         .help = "an image, an array, a folder of slices, or raw data",
         .in_memory = true},
        {"range", Type::numbers, "",
         "the lowest and the highest value in the domain, both included; or several such pairs"},
        {.name = "label",
         .type = Type::numbers,
         .help = "or the values in the domain",
         .choices = {"#rrggbb"}},
        {.name = "mode",
         .type = Type::choice,
         .fallback = "auto",
         .help = "how the boundary runs between voxels",
         .choices = {"auto", "grey", "segmented", "phi"}},
        {.name = "connectivity",
         .type = Type::choice,
         .fallback = "faces",
         .help = "what the voxels of a segmented image must share to be connected",
         .choices = {"faces", "corners"}},
        {"channel", Type::integer, "", "which channel, from 0, if there are several", 0},
        {"frame", Type::integer, "", "which time frame, likewise", 0},
        {"dataset", Type::text, "", "which array, in a file that holds several"},
        {.name = "pages",
         .type = Type::choice,
         .fallback = "described",
         .help = "whether a TIFF's pages are what it says, or all slices",
         .choices = {"described", "slices"}},
        {.name = "voxel",
         .type = Type::numbers,
         .fallback = "1",
         .help = "the size of a voxel: one number, one for each axis, or the file's own",
         .min = 1e-30,
         .choices = {"file", "auto"}},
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
    std::optional<Selection> selection;
    try {
      image_.emplace(options);
      selection.emplace(options, *image_->source, *image_->survey);
    } catch (const InputError& error) {
      throw options.error("file", fmt::format("'{}': {}", file, error.what()));
    }
    mode_ = selection->mode;
    size_ = image_->source->size;
    file_warnings_ = image_->source->warnings;
    warn_of_selection(options, *selection);
    if (mode_ == Selection::Mode::grey && options.text("mode") == "auto" &&
        image_->survey->has_steps) {
      file_warnings_.emplace_back(
          "the image has too many values to count as segmented, so it is taken as greys, but they "
          "change in steps as labels do. If they are labels, say geometry.mode = segmented");
    }
    if (mode_ == Selection::Mode::segmented) {
      voxels_ = options.text("connectivity") == "faces" ? Voxels::joined_by_faces
                                                        : Voxels::joined_by_corners;
    }

    box_.dimension = image_->dimension();
    voxel_ = voxel_size(options, *image_, file_warnings_);
    box_.lower = per_axis(options, "origin", box_.dimension);
    for (int axis = 0; axis < box_.dimension; ++axis)
      box_.upper[axis] = box_.lower[axis] + static_cast<double>(size_[axis]) * voxel_[axis];
    store_.emplace(*selection, box_, voxel_, size_);
    warnings_ = file_warnings_;
  }

  ShapeTraits traits() const override {
    return {.box = box_,
            .cells = size_,
            .faceted = true,
            .resolution = *std::max_element(voxel_.begin(), voxel_.begin() + box_.dimension) / 2,
            .warnings = warnings_,
            .voxels = voxels_,
            .contents = image_->survey->text};
  }

  void prepare(const Grid& grid, Range layers) override {
    check_fit(grid);
    store_->crop(grid.box());
    seams_ = {grid, box_, voxel_, mode_ == Selection::Mode::segmented};
    const int axis = grid.layer_axis();
    const auto voxel_at = [&](Index layer) {
      return std::llround((grid.coordinate(axis, static_cast<double>(layer)) - box_.lower[axis]) /
                          voxel_[axis]);
    };
    store_->load(
        *image_->source,
        Range{voxel_at(layers.begin - 1), voxel_at(layers.end)}.grown(2).within({0, size_[axis]}));
  }

  void evaluate(const Points& at, std::span<double> phi) const override {
    seams_.evaluate(*store_, at, phi);
  }

  void label(const Grid& centres, Range layers, std::span<std::uint8_t> labels) const override {
    if (mode_ != Selection::Mode::segmented) return LevelSet::label(centres, layers, labels);
    store_->label(centres, layers, labels);
  }

 private:
  void warn_of_selection(const Options& options, const Selection& selection) {
    const Survey& survey = *image_->survey;
    const bool has_other_channels = image_->choice.channels > 1;
    // An open sample, whose one value has been named, is what it seems.
    const bool is_open_sample =
        survey.least == survey.most && options.has("label") && !has_other_channels;
    if (!selection.takes_none && (!selection.takes_all || is_open_sample || selection.is_list))
      return;
    file_warnings_.push_back(fmt::format(
        "the selection takes {} voxel of the image: {}{}", selection.takes_all ? "every" : "no",
        survey.text,
        has_other_channels ? fmt::format(". The shape may be in another of its {} channels, such "
                                         "as alpha; see geometry.channel",
                                         image_->choice.channels)
                           : ""));
  }

  void check_fit(const Grid& grid) {
    bool is_coarser = false;
    for (int axis = 0; axis < box_.dimension; ++axis) {
      const double slack = 0.501 * voxel_[axis];
      if (grid.box().lower[axis] < box_.lower[axis] - slack ||
          grid.box().upper[axis] > box_.upper[axis] + slack) {
        throw InputError(
            fmt::format("grid.box reaches beyond the image, which fills {} to {}. Leave the box "
                        "out, or place the image with geometry.voxel and geometry.origin",
                        grid.describe(box_.lower), grid.describe(box_.upper)));
      }
      is_coarser = is_coarser || grid.spacing(axis) > 1.01 * voxel_[axis];
    }
    warnings_ = file_warnings_;
    if (is_coarser && mode_ != Selection::Mode::phi) {
      warnings_.emplace_back(
          "the grid is coarser than the image, so thin channels and walls may be lost; leave "
          "grid.n out to keep them");
    }
  }

  std::optional<OpenImage> image_;
  std::optional<VoxelStore> store_;
  PeriodicSeams seams_;
  Selection::Mode mode_{};
  Voxels voxels_ = Voxels::none;
  Node size_{};
  Point voxel_{};
  Box box_;
  std::vector<std::string> file_warnings_;
  std::vector<std::string> warnings_;  // those, and the grid's
};

}  // namespace
}  // namespace phifd::image

PHIFD_PLUGIN(phifd::image::Image, "image", "a scan, a segmentation or an array of phi")
