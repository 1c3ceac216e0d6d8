#pragma once

#include <memory>
#include <string>

namespace phifd {

/// A level set, strategy or solver, with the name under which results and errors report it.
template <class Interface>
struct Named {
  std::string name;
  std::shared_ptr<Interface> object;
};

}  // namespace phifd
