#pragma once

#include <cstdint>
#include <phifd/error.hpp>
#include <string_view>

/// May throw InputError. Anything else that goes wrong is a finding.
void parse(std::string_view bytes);

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    parse({reinterpret_cast<const char*>(data), size});
  } catch (const phifd::InputError&) {
    return 0;
  }
  return 0;
}
