#pragma once

#include "phifd/field.hpp"

namespace phifd {

/// The values where the file has them, and where they were solved for.
struct Fields {
  const Field& shown;
  const Field& solved;
};

/// One quantity on the whole grid, as VTK names it.
struct FieldArray {
  const char* name;
  const char* type;
  int components;
  Index bytes_per_node;
  void (*fill_line)(const Fields&, Index line, char* bytes);
};

std::span<const FieldArray> arrays_of(const Field& field);

}  // namespace phifd
