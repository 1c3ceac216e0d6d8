#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <phifd/grid.hpp>
#include <span>
#include <string>
#include <vector>

#include "choice.hpp"

namespace phifd::image {

/// What a file says of its voxels. Columns run along x, rows along y, and pages along z.
struct Description {
  Node size{1, 1, 1};
  bool is_integer = true;
  bool is_colour = false;         ///< its values are 0xrrggbb
  Point spacing{};                ///< zero where the file states none
  std::vector<double> palette{};  ///< the colour of each value, if it has one
  std::vector<std::string> warnings{};
  int bits = 0;  ///< of a sample, if its range depends on that
};

/// A file of voxels, read piece by piece. Opening one checks its header against its size. All
/// members throw InputError.
class Source : public Description {
 public:
  /// Takes consecutive voxels along `axis`.
  using Visit = std::function<void(const Node& first, int axis, std::span<const double> values)>;

  explicit Source(Description description = {}) : Description(std::move(description)) {}
  virtual ~Source() = default;

  /// Visits at least the voxels of `pages`.
  virtual void scan(Range pages, const Visit& visit) = 0;
};

using Opener = std::unique_ptr<Source>(const std::filesystem::path& file, Choice& choice);

Opener open_folder, open_hdf5, open_metaimage, open_nifti, open_npy, open_npz, open_nrrd, open_png,
    open_tiff, open_vti;

/// The one for a file's name, or null.
Opener* opener_for(const std::filesystem::path& file);

/// Throws unless an image of this size is within the limits.
void check_size(const Node& size);

/// Axis a of the result is the source's `axes[a]`, backwards if `flipped[a]`; z is never flipped.
std::unique_ptr<Source> rearranged(std::unique_ptr<Source> source, const std::array<int, 3>& axes,
                                   const std::array<bool, 3>& flipped = {});

/// The colours of a source's values, by its palette or as 8-bit greys.
std::unique_ptr<Source> coloured(std::unique_ptr<Source> source);

}  // namespace phifd::image
