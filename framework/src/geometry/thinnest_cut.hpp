#pragma once

namespace phifd {

/// No cut is thinner than this part of an edge, so that every wet part has a size to divide by.
constexpr double thinnest_cut = 1e-9;

}  // namespace phifd
