#include "image_target.hpp"

void parse(std::string_view bytes) {
  using namespace phifd::image;
  Choice choice = first_of_each();
  read_voxels(*open_npy_stream([=] { return memory_stream(std::string(bytes)); }, std::ssize(bytes),
                               choice));
}
