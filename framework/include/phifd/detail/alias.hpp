#pragma once

/// Reads and writes a released data member under its present name. C++ has no alias for a data
/// member, so the member itself keeps the name that plugins already use.
#define PHIFD_ALIAS(name, member) \
  auto& name() {                  \
    return member;                \
  }                               \
  const auto& name() const {      \
    return member;                \
  }
