#include "image/metaimage.hpp"

#include "image_target.hpp"

void parse(std::string_view bytes) {
  read_array(phifd::image::parse_metaimage_header(bytes).layout, bytes);
}
