#pragma once

#include "phifd/settings.hpp"

/// Materials that are values in the domain's own image. Each is that image, with another selection.
namespace phifd {

/// Whether [section] has a `label` or a `range`, and no plugin of its own.
bool selects_from_image(const Settings& settings, const std::string& section);

/// The keys of [geometry], with that section's in their place.
std::vector<Setting> selection_of(const Settings& settings, const std::string& section);

/// The keys of [geometry]. If it selects nothing itself, it selects all that the `sections` do.
std::vector<Setting> selection_of_all(const Settings& settings,
                                      const std::vector<std::string>& sections, const Scope& scope);

}  // namespace phifd
