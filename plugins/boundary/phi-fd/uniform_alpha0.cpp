#include "phi_fd.hpp"

using Variant = phifd::PhiFdVariant<phifd::Scaling::uniform, phifd::PartnerRule::alpha0>;
PHIFD_PLUGIN(Variant, "uniform-alpha0", "phi-FD rows times 4/h^2, with the alpha0 rule")
