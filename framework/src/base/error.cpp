#include "phifd/error.hpp"

#include <new>

namespace phifd {

Failure current_failure() {
  try {
    throw;
  } catch (const InputError& error) {
    return {error.what(), 2};
  } catch (const NumericalError& error) {
    return {error.what(), 3};
  } catch (const std::bad_alloc&) {
    return {
        "out of memory: the problem needs more than is available. Use a coarser grid, or "
        "solver.plugin = multigrid",
        2};
  } catch (const std::exception& error) {
    return {error.what(), 1};
  } catch (...) {
    return {"an unknown error", 1};
  }
}

}  // namespace phifd
