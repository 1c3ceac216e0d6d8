#include "phi_fd.hpp"

using Variant = phifd::PhiFdVariant<phifd::Scaling::uniform, phifd::PartnerRule::nearest>;
PHIFD_PLUGIN(Variant, "uniform", "phi-FD rows times 4/h^2, with the nearest partner")
