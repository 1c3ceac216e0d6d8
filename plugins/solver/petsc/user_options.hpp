#pragma once

#include <string>

#include "runtime.hpp"

namespace phifd::petsc {

/// PETSC_OPTIONS, overridden by `solver.options`, each with any -options_file that it names.
class UserOptions {
 public:
  /// Throws InputError for a file that cannot be read. PETSc need not have started.
  explicit UserOptions(std::string given);

  /// Within an OptionScope.
  void insert_into(PetscOptions options);
  /// Whether the name of one that has been inserted starts so.
  bool has(const std::string& prefix) const;
  /// PETSc ignores an option that it does not know, so a misspelt one would go unnoticed. Throws
  /// InputError for one of `solver.options`, and warns once of one that is from the environment.
  void refuse_unused(PetscOptions options);

 private:
  struct Source {
    const char* name;
    std::string text;
    std::vector<std::string> files{};
    std::vector<std::string> names{};  // of its options
  };
  Source environment_;
  Source given_;
};

}  // namespace phifd::petsc
