#pragma once

#include <array>
#include <filesystem>
#include <functional>
#include <span>
#include <string>

namespace phifd {

/// ".png" for "A.PNG".
std::string extension_of(const std::filesystem::path& file);

inline bool is_picture(const std::filesystem::path& file) {
  return extension_of(file) == ".png" || extension_of(file) == ".svg";
}

/// Throws InputError if gnuplot is not installed.
void require_gnuplot();

/// Stands in a script for a binary data file with these bytes, and for the word `binary`.
std::string embed(std::string_view bytes);

/// Likewise for points in the plane. A line through them is broken at a NaN.
std::string embed_points(std::span<const std::array<double, 2>> points);

/// A gnuplot script and the size of its picture, in points.
struct Drawing {
  int width;
  int height;
  std::string script;
};

/// The bytes of the picture: SVG if `extension` is ".svg", and otherwise PNG.
std::string render(const Drawing& drawing, const std::string& extension);

/// The bytes of an animated GIF. All frames have one size, and only one is in memory at a time.
std::string render_animation(std::size_t count, const std::function<Drawing(std::size_t)>& frame);

}  // namespace phifd
