#include <vector>

#include "image/source.hpp"
#include "target.hpp"

void parse(std::string_view bytes) {
  const phifd::image::ArrayLayout layout = phifd::image::parse_npy_header(bytes);
  const std::string_view data = bytes.substr(layout.offset);
  std::vector<double> values(data.size() / layout.type.bytes);
  layout.type.decode(reinterpret_cast<const unsigned char*>(data.data()), values);
}
