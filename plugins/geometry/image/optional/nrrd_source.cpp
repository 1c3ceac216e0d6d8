#include <teem/nrrd.h>

#include <bit>
#include <cstring>
#include <phifd/buffer.hpp>
#include <phifd/text.hpp>
#include <set>

#include "array_source.hpp"

namespace phifd::image {
namespace {

/// A file's header, and its data unless told otherwise.
class NrrdFile : public ByteStream {
 public:
  NrrdFile(const std::filesystem::path& file, bool with_data) {
    nrrdStateVerboseIO = 0;
    state_->skipData = with_data ? 0 : 1;
    if (nrrdLoad(nrrd_.get(), file.c_str(), state_.get()) == 0) return;
    const std::unique_ptr<char, void (*)(void*)> trace(biffGetDone(NRRD), std::free);
    const std::vector<std::string> lines = split(trace.get(), "\n");
    throw InputError("it is truncated, corrupt or no NRRD file (" + lines.back().substr(0, 200) +
                     ")");
  }

  const Nrrd& header() const { return *nrrd_; }
  const NrrdIoState& state() const { return *state_; }

  Index read_some(std::span<unsigned char> bytes) override {
    const std::size_t size = nrrdElementNumber(nrrd_.get()) * nrrdElementSize(nrrd_.get());
    const std::size_t count = std::min(bytes.size(), size - next_);
    std::memcpy(bytes.data(), static_cast<const char*>(nrrd_->data) + next_, count);
    next_ += count;
    return static_cast<Index>(count);
  }

 private:
  std::unique_ptr<Nrrd, Nrrd* (*)(Nrrd*)> nrrd_{nrrdNew(), nrrdNuke};
  std::unique_ptr<NrrdIoState, NrrdIoState* (*)(NrrdIoState*)> state_{nrrdIoStateNew(),
                                                                      nrrdIoStateNix};
  std::size_t next_ = 0;
};

Axis axis_of(const Nrrd& nrrd, unsigned number) {
  const int kind = nrrd.axis[number].kind;
  Axis axis{static_cast<Index>(nrrd.axis[number].size)};
  std::array<double, NRRD_SPACE_DIM_MAX> direction{};
  const int status = nrrdSpacingCalculate(&nrrd, number, &axis.spacing, direction.data());
  if (kind == nrrdKindTime) {
    axis.role = Axis::Role::frame;
  } else if (kind == nrrdKindRGBColor || kind == nrrdKindRGBAColor) {
    axis.role = Axis::Role::colour;
  } else if (status == nrrdSpacingStatusDirection || kind == nrrdKindSpace) {
    axis.role = Axis::Role::space;
  } else if (kind != nrrdKindUnknown && kind != nrrdKindDomain) {
    axis.role = Axis::Role::channel;
  }
  return axis;
}

/// What would silently distort the voxels.
std::vector<std::string> doubts_about_spacing(const Nrrd& nrrd) {
  std::set<std::string> units;
  std::vector<Point> directions;
  for (const NrrdAxisInfo& axis : std::span(nrrd.axis, nrrd.dim)) {
    if (axis.units != nullptr && std::isfinite(axis.spacing) && axis.kind != nrrdKindTime)
      units.insert(axis.units);
    Point direction{};
    std::copy_n(axis.spaceDirection, std::min(nrrd.spaceDim, 3U), direction.begin());
    directions.push_back(unit(direction));
  }
  for (const char* own : std::span(nrrd.spaceUnits, std::min(nrrd.spaceDim, 3U))) {
    if (own != nullptr) units.insert(own);
  }
  std::vector<std::string> doubts;
  if (units.size() > 1)
    doubts.emplace_back(
        "the image states its spacings in different units, which are not converted; give "
        "geometry.voxel as numbers");
  for (std::size_t a = 1; a < directions.size(); ++a) {
    const auto is_oblique = [&](const Point& other) {
      return std::abs(dot(directions[a], other)) > 1e-3;
    };
    if (std::none_of(directions.begin(), directions.begin() + static_cast<Index>(a), is_oblique))
      continue;
    doubts.emplace_back("the image's axes are sheared, and are taken as square; resample it");
    break;
  }
  return doubts;
}

}  // namespace

std::unique_ptr<Source> open_nrrd(const std::filesystem::path& file, Choice& choice) {
  // The library would also take a picture or a table of text.
  if (file_stream(file)->read_text(4) != "NRRD")
    throw InputError("it is truncated or no NRRD file");
  const NrrdFile opened(file, false);
  const Nrrd& nrrd = opened.header();
  if (nrrd.type == nrrdTypeBlock) throw InputError("it holds blocks, not numbers");
  ArrayLayout layout{{},
                     {SampleType::Kind::real, static_cast<int>(nrrdElementSize(&nrrd)),
                      std::endian::native == std::endian::big}};
  if (nrrdTypeIsIntegral[nrrd.type] != 0) {
    layout.type.kind = nrrdTypeIsUnsigned[nrrd.type] != 0 ? SampleType::Kind::unsigned_integer
                                                          : SampleType::Kind::signed_integer;
  }
  for (unsigned axis = 0; axis < nrrd.dim; ++axis) layout.axes.push_back(axis_of(nrrd, axis));

  const NrrdIoState& state = opened.state();
  if (state.dataFNArr->len == 0 && state.dataFNFormat == nullptr &&
      state.encoding != nrrdEncodingBzip2) {
    constexpr double best_text = 4;  // a digit and a space can stand for eight bytes
    const double expansion = state.encoding == nrrdEncodingGzip    ? best_deflation
                             : state.encoding == nrrdEncodingAscii ? best_text
                                                                   : 1;
    layout.require_within(expansion * static_cast<double>(size_of_file(file)));
    // Data of a wider type than the header says would be read as noise.
    const std::size_t header = file_stream(file)->read_text(1 << 20).find("\n\n");
    if (state.encoding == nrrdEncodingRaw && state.byteSkip == 0 && state.lineSkip == 0 &&
        header != std::string::npos &&
        size_of_file(file) - static_cast<Index>(header) > 2 * layout.bytes())
      layout.require_exactly(size_of_file(file) - static_cast<Index>(header) - 2);
  }
  require_memory(static_cast<double>(layout.bytes()), "decoding it");
  std::unique_ptr<Source> source =
      open_array([file] { return std::make_unique<NrrdFile>(file, true); }, layout, choice);
  source->warnings = doubts_about_spacing(nrrd);
  return source;
}

}  // namespace phifd::image
