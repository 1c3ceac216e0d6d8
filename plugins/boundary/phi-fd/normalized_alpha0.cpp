#include "phi_fd.hpp"

using Variant = phifd::PhiFdVariant<phifd::Scaling::normalized, phifd::PartnerRule::alpha0>;
PHIFD_PLUGIN(Variant, "normalized-alpha0", "phi-FD rows scaled to 1/h^2, with the alpha0 rule")
