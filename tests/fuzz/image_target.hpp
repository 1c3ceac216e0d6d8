#pragma once

#include "image/array_source.hpp"
#include "target.hpp"

inline phifd::image::Choice first_of_each() {
  return {.channel = 0, .frame = 0};
}

inline void read_voxels(phifd::image::Source& source) {
  phifd::image::check_size(source.size);
  source.scan({0, source.size[2]}, [](const phifd::Node&, int, std::span<const double>) {});
}

inline void read_array(const phifd::image::ArrayLayout& layout, std::string_view bytes) {
  using namespace phifd::image;
  layout.require_within(static_cast<double>(bytes.size()));
  Choice choice = first_of_each();
  read_voxels(*open_array([=] { return memory_stream(std::string(bytes)); }, layout, choice));
}
