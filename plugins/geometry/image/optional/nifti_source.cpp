// The library reads the header, of NIfTI-1, NIfTI-2 or Analyze; the voxels are a plain array.
#include <nifti2_io.h>

#include <utility>

#include "array_source.hpp"

namespace phifd::image {
namespace {

SampleType::Kind kind_of(int datatype) {
  switch (datatype) {
    case DT_UINT8:
    case DT_UINT16:
    case DT_UINT32:
    case DT_UINT64:
    case DT_RGB24:
    case DT_RGBA32:
      return SampleType::Kind::unsigned_integer;
    case DT_INT8:
    case DT_INT16:
    case DT_INT32:
    case DT_INT64:
      return SampleType::Kind::signed_integer;
    case DT_FLOAT32:
    case DT_FLOAT64:
      return SampleType::Kind::real;
    default:
      throw InputError("its number type is not supported; use integers, floats or RGB");
  }
}

ArrayLayout layout_of(const nifti_image& header) {
  constexpr int most_significant_first = 2;
  ArrayLayout layout{
      {},
      {kind_of(header.datatype), header.nbyper, header.byteorder == most_significant_first},
      header.iname_offset};
  if (header.datatype == DT_RGB24 || header.datatype == DT_RGBA32) {
    layout.axes.push_back({std::exchange(layout.type.bytes, 1), Axis::Role::colour});
  } else if (std::isnormal(header.scl_slope)) {
    layout.slope = header.scl_slope;
    layout.intercept = header.scl_inter;
  }
  for (int d = 1; d <= header.dim[0]; ++d) {
    const Axis::Role role =
        d <= 3 ? Axis::Role::space : (d == 4 ? Axis::Role::frame : Axis::Role::channel);
    layout.axes.push_back({header.dim[d], role, header.pixdim[d]});
  }
  return layout;
}

}  // namespace

std::unique_ptr<Source> open_nifti(const std::filesystem::path& file, Choice& choice) {
  nifti_set_debug_level(0);
  const std::unique_ptr<nifti_image, void (*)(nifti_image*)> header(
      nifti_image_read(file.c_str(), 0), nifti_image_free);
  if (!header || header->iname == nullptr || header->nifti_type == NIFTI_FTYPE_ASCII)
    throw InputError("it is truncated, corrupt or no NIfTI file");
  const ArrayLayout layout = layout_of(*header);
  const std::filesystem::path data = header->iname;
  if (nifti_is_gzfile(header->iname) == 0) {
    layout.require_exactly(size_of_file(data));
    return open_array([data] { return file_stream(data); }, layout, choice);
  }
  layout.require_within(best_deflation * static_cast<double>(size_of_file(data)));
  return open_array([data] { return inflated(file_stream(data)); }, layout, choice);
}

}  // namespace phifd::image
