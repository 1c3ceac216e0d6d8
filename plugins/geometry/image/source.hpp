#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <phifd/grid.hpp>
#include <span>
#include <string>

#include "sample_type.hpp"

namespace phifd::image {

/// A file of voxels, read piece by piece. Columns run along x, rows along y, and pages along z.
/// Opening one checks its header against its size. All members throw InputError.
class Source {
 public:
  /// Takes consecutive voxels along `axis`.
  using Visit = std::function<void(const Node& first, int axis, std::span<const double> values)>;

  virtual ~Source() = default;

  /// Visits at least the voxels of `pages`.
  virtual void scan(Range pages, const Visit& visit) = 0;

  Node size{1, 1, 1};
  bool is_integer = true;
};

/// How the bytes of a raw or NumPy file are laid out.
struct ArrayLayout {
  Node size{1, 1, 1};
  SampleType type{};
  bool x_slowest = false;  ///< Fortran order
  std::uintmax_t offset = 0;
};

/// From the first bytes of a .npy file.
ArrayLayout parse_npy_header(std::string_view bytes);

std::unique_ptr<Source> open_array(const std::filesystem::path& file, const ArrayLayout& layout);
std::unique_ptr<Source> open_npy(const std::filesystem::path& file);
std::unique_ptr<Source> open_tiff(const std::filesystem::path& file);
std::unique_ptr<Source> open_png(const std::filesystem::path& file);

}  // namespace phifd::image
