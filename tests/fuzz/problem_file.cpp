// Decoding, keys, parameters, number lists, probes, file lists and variations.
#include <phifd/compare.hpp>
#include <phifd/output.hpp>

#include "target.hpp"

void parse(std::string_view bytes) {
  static phifd::Registry registry;
  phifd::Settings settings = phifd::Settings::parse(bytes, "fuzz.ini");
  // The input must not choose what is loaded.
  for (const char* key : {"geometry.plugin", "boundary.strategy", "solver.plugin"})
    settings.set(key, "");
  phifd::variations_in(settings);
  phifd::output_files(settings, phifd::Command::solve);
  phifd::configure(settings, registry);
}
