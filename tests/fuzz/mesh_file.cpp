#include "mesh/validate.hpp"
#include "target.hpp"

void parse(std::string_view bytes) {
  using namespace phifd::mesh;
  (bytes.starts_with("ply") ? vet_ply : (bytes.starts_with('#') ? vet_obj : vet_stl))(bytes);
}
