#pragma once

#include "phifd/strategy_profile.hpp"

namespace phifd {

/// A StrategyProfile as one flat list, which is how releases 1.0 and 1.1 state it and how the host
/// reads it. Each field means what the one named beside it does there.
struct StrategyTraits {
  std::vector<ConditionType> conditions{ConditionType::neumann};  ///< accepts.conditions
  int order = 2;                                                  ///< scheme.order
  bool needs_smooth_boundary = true;  ///< the opposite of accepts.corners
  /// If set, the host also takes `gives_network`, `gives_integrals`, `conserves_flux`,
  /// `accepts_jumps` and `sees_between_nodes` as set. It implies none of the `capabilities`.
  bool conservative = false;
  std::optional<InteriorScheme> interior{};      ///< scheme.interior
  std::vector<std::string> marks{};              ///< reports.marks
  std::vector<std::string> warnings{};           ///< reports.warnings
  bool gives_network = false;                    ///< supplies.network
  bool gives_integrals = false;                  ///< supplies.integrals
  bool conserves_flux = false;                   ///< scheme.conserves_flux
  bool accepts_jumps = false;                    ///< accepts.jumps
  bool sees_between_nodes = false;               ///< scheme.sees_between_nodes
  bool records_data = false;                     ///< supplies.data_terms
  std::optional<SmoothnessLimits> smoothness{};  ///< accepts.smoothness
  bool centred = false;                          ///< scheme.centred
  bool balances_wet_cells = false;               ///< scheme.balances_wet_cells
  std::vector<Capability> capabilities{};        ///< accepts.capabilities
  bool sharp_interfaces = false;                 ///< scheme.sharp_interfaces
  std::map<Capability, std::string> reasons{};   ///< accepts.reasons
};

namespace detail {

inline StrategyTraits flattened(const StrategyProfile& profile) {
  const auto& [accepts, scheme, supplies, reports] = profile;
  return {.conditions = accepts.conditions,
          .order = scheme.order,
          .needs_smooth_boundary = !accepts.corners,
          .conservative = supplies.network && supplies.integrals && scheme.conserves_flux &&
                          accepts.jumps && scheme.sees_between_nodes,
          .interior = scheme.interior,
          .marks = reports.marks,
          .warnings = reports.warnings,
          .gives_network = supplies.network,
          .gives_integrals = supplies.integrals,
          .conserves_flux = scheme.conserves_flux,
          .accepts_jumps = accepts.jumps,
          .sees_between_nodes = scheme.sees_between_nodes,
          .records_data = supplies.data_terms,
          .smoothness = accepts.smoothness,
          .centred = scheme.centred,
          .balances_wet_cells = scheme.balances_wet_cells,
          .capabilities = accepts.capabilities,
          .sharp_interfaces = scheme.sharp_interfaces,
          .reasons = accepts.reasons};
}

}  // namespace detail
}  // namespace phifd
