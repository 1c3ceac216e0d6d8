#include "image/tiff_description.hpp"

#include <cstdlib>

#include "image_target.hpp"

void parse(std::string_view bytes) {
  using namespace phifd::image;
  for (const TiffPlanes& planes : {TiffPlanes{5, 4, 1, 1}, {5, 4, 1, 6}, {5, 4, 3, 2}}) {
    try {
      Choice choice = first_of_each();
      if (read_description(bytes, planes, choice).slices.empty()) std::abort();
    } catch (const phifd::InputError&) {
      continue;
    }
  }
}
