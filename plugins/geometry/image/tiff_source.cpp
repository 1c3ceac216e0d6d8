#include <fmt/format.h>

#include <algorithm>

#include "byte_stream.hpp"
#include "tiff_description.hpp"
#include "tiff_file.hpp"

namespace phifd::image {
namespace {

/// Microscopes that keep the meaning of their pages in a tag of their own.
void refuse_private_layouts(const TiffFile& tiff) {
  for (const auto& [tag, maker] :
       {std::pair{33629U, "MetaMorph"}, {34412U, "Zeiss LSM"}, {34361U, "FluoView"}}) {
    if (!tiff.has_private_tag(tag)) continue;
    throw InputError(fmt::format(
        "it is a {} file, whose slices, channels and frames cannot be told apart here. Save it "
        "from ImageJ, or if each page is a slice, say geometry.pages = slices",
        maker));
  }
}

/// From the resolution tags, which many programs fill with a printer's default.
std::array<double, 2> pixel_size(const TiffFile& tiff, bool is_calibrated) {
  const std::array<double, 2> resolution{tiff.field<float>(TIFFTAG_XRESOLUTION),
                                         tiff.field<float>(TIFFTAG_YRESOLUTION)};
  if (!std::isnormal(resolution[0]) || !std::isnormal(resolution[1])) return {};
  const int unit = tiff.field<std::uint16_t>(TIFFTAG_RESOLUTIONUNIT);
  const double per_inch = resolution[0] * (unit == RESUNIT_CENTIMETER ? 2.54 : 1);
  const auto is_near = [&](double usual) { return std::abs(per_inch - usual) < 1e-3 * usual; };
  constexpr std::array usual{1, 72, 75, 96, 100, 120, 144, 150, 200, 240, 254, 300, 400, 600, 1200};
  if (!is_calibrated && resolution[0] == resolution[1] &&
      (unit == RESUNIT_NONE || std::any_of(usual.begin(), usual.end(), is_near)))
    return {};
  return {1 / resolution[0], 1 / resolution[1]};
}

class TiffSource : public Source {
 public:
  TiffSource(const std::filesystem::path& file, Choice& choice)
      : file_(file), tiff_(file), directories_(tiff_.list_directories()) {
    tiff_.go_to(directories_[0]);
    first_page_ = tiff_.page();
    if (!choice.stacks_pages) refuse_private_layouts(tiff_);
    const char* text = tiff_.field<char*>(TIFFTAG_IMAGEDESCRIPTION);
    const Index listed = std::ssize(directories_) * first_page_.size[2];
    TiffStack stack = read_description(
        text != nullptr ? text : "",
        {first_page_.size[0], first_page_.size[1], first_page_.samples, listed}, choice);
    slices_ = std::move(stack.slices);
    warnings = std::move(stack.warnings);
    find_planes(stack.planes, listed);
    describe(stack, choice);
  }

  int orientation() const { return orientation_; }

  void scan(Range pages, const Visit& visit) override {
    Buffer<unsigned char> planes;
    Range held;  // their numbers
    TiffPage page = page_;
    std::vector<double> values(size[0]);
    for (Index k = pages.begin; k < pages.end; ++k) {
      if (!held.contains(slices_[k])) held = read(slices_[k], page, planes);
      const Index row_bytes = page.plane_bytes() / size[1];
      const unsigned char* plane = &planes[(slices_[k] - held.begin) * page.plane_bytes()];
      for (Index j = 0; j < size[1]; ++j) {
        PixelType{page.type, reading_}.decode(
            plane + j * row_bytes + first_sample_ * page.type.bytes, page.samples, values);
        visit({0, j, k}, 0, values);
      }
    }
  }

 private:
  /// A volume may lie in one piece after its only directory, as ImageJ's do beyond 4 GB.
  void find_planes(Index promised, Index listed) {
    const TiffPage& page = first_page_;
    const Index needed = std::max(promised, 1 + *std::max_element(slices_.begin(), slices_.end()));
    const bool is_in_strips = page.size[2] > 1 && TIFFIsTiled(tiff_.get()) == 0;
    const std::optional<Index> offset =
        directories_.size() == 1 ? tiff_.plain_offset(page) : std::nullopt;
    const Index room = offset ? (size_of_file(file_) - *offset) / page.plane_bytes() : 0;
    if (*std::min_element(slices_.begin(), slices_.end()) < 0 ||
        (needed > listed && needed > room)) {
      throw InputError(
          fmt::format("it is truncated: its description promises {} pages, and it holds {}", needed,
                      std::max(listed, room)));
    }
    if (is_in_strips && needed > room)
      throw InputError(
          "it is truncated, or a volume in compressed strips; save it with a page a slice");
    if (needed > listed || is_in_strips) plain_offset_ = offset;
    constexpr Index room_for_tags = 1 << 16;
    if (room > 2 * needed && (room - needed) * page.plane_bytes() > room_for_tags) {
      warnings.push_back(
          fmt::format("the image describes {} slice(s), but its file has room for {}. If it is a "
                      "volume, read it as raw data",
                      needed, room));
    }
  }

  void describe(const TiffStack& stack, Choice& choice) {
    const std::array<double, 2> pixel = pixel_size(tiff_, stack.is_calibrated);
    spacing = stack.spacing;
    if (spacing[0] == 0) spacing = {pixel[0], pixel[1], spacing[2]};
    if (spacing[0] == 0 && stack.is_calibrated && spacing[2] != 0) spacing = {1, 1, spacing[2]};

    for (auto slice = slices_.rbegin(); slice != slices_.rend(); ++slice) {
      tiff_.go_to(directories_[plain_offset_ ? 0 : *slice / first_page_.size[2]]);
      const TiffPage page = tiff_.page();
      if (slice != slices_.rbegin() && (page.size != page_.size || page.samples != page_.samples))
        throw InputError("its pages differ in size");
      if (page.size[2] != first_page_.size[2]) throw InputError("its pages differ in depth");
      page_ = page;
      is_integer = is_integer && page.type.kind != SampleType::Kind::real;
    }
    size = {page_.size[0], page_.size[1], std::ssize(slices_)};
    bits = page_.bits;
    palette = tiff_.palette();
    orientation_ = tiff_.field<std::uint16_t>(TIFFTAG_ORIENTATION);

    // Planes of samples are often slices that a program has taken for colours, so none is assumed.
    std::uint16_t extras = 0;
    std::uint16_t* meanings = nullptr;
    TIFFGetField(tiff_.get(), TIFFTAG_EXTRASAMPLES, &extras, &meanings);
    const bool has_alpha = extras == 1 && meanings[0] != EXTRASAMPLE_UNSPECIFIED;
    const bool is_picture = page_.samples == 2 ? has_alpha : page_.samples <= 4;
    first_sample_ = is_picture && (!page_.is_planar || choice.wants_colours)
                        ? choice.sample_of(page_.samples, reading_)
                        : choice.channel_of(page_.samples);
    is_colour = reading_ == Reading::colour;
  }

  /// Returns the numbers of the planes that it has read, among them `plane`.
  Range read(Index plane, TiffPage& page, Buffer<unsigned char>& planes) {
    if (plain_offset_) {
      page.type.big_endian = TIFFIsBigEndian(tiff_.get()) != 0;
      planes = Buffer<unsigned char>(page.plane_bytes());
      file_stream(file_, *plain_offset_ + plane * page.plane_bytes())->read(planes);
      return {plane, plane + 1};
    }
    tiff_.go_to(directories_[plane / page.size[2]]);
    page = tiff_.page();
    const Index within = plane % page.size[2];
    planes = tiff_.read_planes(page, within - within % page.tile[2]);
    const Index first = plane - within % page.tile[2];
    return {first, first + std::ssize(planes) / page.plane_bytes()};
  }

  std::filesystem::path file_;
  TiffFile tiff_;
  std::vector<std::uint64_t> directories_;
  TiffPage first_page_{};
  TiffPage page_{};            // of the first slice
  std::vector<Index> slices_;  // the plane of each
  std::optional<Index> plain_offset_;
  Index first_sample_ = 0;
  Reading reading_ = Reading::sample;
  int orientation_ = ORIENTATION_TOPLEFT;
};

}  // namespace

std::unique_ptr<Source> open_tiff(const std::filesystem::path& file, Choice& choice) {
  auto source = std::make_unique<TiffSource>(file, choice);
  // Row 0 becomes the top, and column 0 the left, of the picture that a viewer shows.
  const int orientation = source->orientation();
  if (orientation <= ORIENTATION_TOPLEFT || orientation > ORIENTATION_LEFTBOT) return source;
  const int corner = (orientation - 1) % 4;  // of the first pixel, clockwise from the top left
  const int across = orientation >= ORIENTATION_LEFTTOP ? 1 : 0;
  return rearranged(std::move(source), {across, 1 - across, 2},
                    {corner == 1 || corner == 2, corner >= 2, false});
}

}  // namespace phifd::image
