#include "image/vti.hpp"

#include "image_target.hpp"

void parse(std::string_view bytes) {
  phifd::image::Choice choice = first_of_each();
  const phifd::image::VtiArray array = phifd::image::parse_vti(bytes, choice);
  read_array(array.layout, array.bytes);
}
