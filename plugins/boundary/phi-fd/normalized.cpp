#include "phi_fd.hpp"

using Variant = phifd::PhiFdVariant<phifd::Scaling::normalized, phifd::PartnerRule::nearest>;
PHIFD_PLUGIN(Variant, "normalized", "phi-FD rows scaled to 1/h^2, with the nearest partner")
