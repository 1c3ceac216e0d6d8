#pragma once

#include <exception>
#include <new>
#include <string>

#include "phifd/error.hpp"

namespace phifd {

/// Calls into a plugin. The framework's own errors pass; anything else that it throws becomes an
/// InputError that names it, since the plugin is then unusable.
template <class Call>
decltype(auto) call_plugin(const std::string& name, Call&& call) {
  try {
    return call();
  } catch (const InputError&) {
    throw;
  } catch (const NumericalError&) {
    throw;
  } catch (const Cancellation&) {
    throw;
  } catch (const std::bad_alloc&) {
    throw;
  } catch (const std::exception& error) {
    throw InputError("the plugin '" + name + "' threw an exception: " + error.what());
  } catch (...) {
    throw InputError("the plugin '" + name + "' threw something that is no std::exception");
  }
}

}  // namespace phifd
