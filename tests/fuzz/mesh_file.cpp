#include "mesh/validate.hpp"
#include "target.hpp"

void parse(std::string_view bytes) {
  using namespace phifd::mesh;
  (bytes.starts_with("ply") ? validate_ply
                            : (bytes.starts_with('#') ? validate_obj : validate_stl))(bytes);
}
