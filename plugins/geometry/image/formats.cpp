// Which reader takes which file. A format whose library was missing at build time says so.
#include <map>
#include <phifd/text.hpp>

#include "source.hpp"

#define PHIFD_MISSING_READER(opener, packages)                                                \
  std::unique_ptr<Source> opener(const std::filesystem::path&, Choice&) {                     \
    throw InputError("this build cannot read the format. Run `apt-get install " packages      \
                     "`, then configure and build phifd again; in a checkout apps/run does"); \
  }

namespace phifd::image {

#ifndef PHIFD_READS_HDF5
PHIFD_MISSING_READER(open_hdf5, "libhdf5-dev")
#endif
#ifndef PHIFD_READS_NIFTI
PHIFD_MISSING_READER(open_nifti, "libnifti2-dev")
#endif
#ifndef PHIFD_READS_NPZ
PHIFD_MISSING_READER(open_npz, "libzip-dev")
#endif
#ifndef PHIFD_READS_NRRD
PHIFD_MISSING_READER(open_nrrd, "libteem-dev")
#endif

Opener* opener_for(const std::filesystem::path& file) {
  static const std::map<std::string, Opener*> by_ending{
      {".tif", open_tiff},      {".tiff", open_tiff},     {".btf", open_tiff},
      {".tf8", open_tiff},      {".png", open_png},       {".npy", open_npy},
      {".npz", open_npz},       {".nrrd", open_nrrd},     {".nhdr", open_nrrd},
      {".mha", open_metaimage}, {".mhd", open_metaimage}, {".nii", open_nifti},
      {".nii.gz", open_nifti},  {".hdr", open_nifti},     {".h5", open_hdf5},
      {".hdf5", open_hdf5},     {".hdf", open_hdf5},      {".vti", open_vti}};
  if (std::error_code unknown; std::filesystem::is_directory(file, unknown)) return open_folder;
  const std::string name = lower_case(file.filename().string());
  for (const auto& [ending, opener] : by_ending) {
    if (name.ends_with(ending)) return opener;
  }
  return nullptr;
}

}  // namespace phifd::image
