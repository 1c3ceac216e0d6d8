#pragma once

#include <petscsys.h>

#include <memory>
#include <phifd/team.hpp>

namespace phifd::petsc {

/// Starts MPI and PETSc unless the program has, and returns the team of all ranks. MPI cannot start
/// twice, so both then stay up until the process ends.
std::shared_ptr<Team> start(const std::string& options);

/// Throws, with PETSc's own message, unless `code` is zero.
void check(PetscErrorCode code);

/// While it lives, PETSc reads these options alone, and keeps its errors for `check`.
class OptionScope {
 public:
  explicit OptionScope(PetscOptions options);
  OptionScope(const OptionScope&) = delete;
  OptionScope& operator=(const OptionScope&) = delete;
  ~OptionScope();
};

/// Owns a PETSc object.
template <class Object, PetscErrorCode (*destroy)(Object*)>
class Handle {
 public:
  Handle() = default;
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() { reset(); }

  operator Object() const { return object_; }
  /// Empties it, and gives the address for a function that creates an object.
  Object* reset() {
    if (object_ != nullptr && PetscFinalizeCalled == PETSC_FALSE) destroy(&object_);
    object_ = nullptr;
    return &object_;
  }

 private:
  Object object_ = nullptr;
};

}  // namespace phifd::petsc
