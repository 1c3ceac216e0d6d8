#include <map>
#include <phifd/buffer.hpp>
#include <phifd/plugin.hpp>
#include <phifd/text.hpp>

#include "readers.hpp"
#include "solid/solid_level_set.hpp"

namespace phifd::mesh {
namespace {

Polygons read_mesh(const std::filesystem::path& file) {
  constexpr std::uintmax_t max_file_bytes = 2'000U << 20;
  static const std::map<std::string, Polygons (*)(std::string_view)> readers{
      {".stl", read_stl}, {".obj", read_obj}, {".ply", read_ply}, {".off", read_off},
      {".3mf", nullptr},  {".gltf", nullptr}, {".glb", nullptr}};
  const auto reader = readers.find(lower_case(file.extension().string()));
  if (reader == readers.end()) {
    throw InputError(
        "its format is not supported; the extensions are .stl, .obj, .ply, .off, .3mf, .gltf and "
        ".glb. For STEP, say geometry.plugin = step");
  }
  const std::string bytes = read_file(file, max_file_bytes);
  require_memory(8 * static_cast<double>(bytes.size()), "reading it");
  return reader->second != nullptr ? reader->second(bytes) : read_scene(file);
}

class Mesh : public solid::SolidLevelSet {
 public:
  static std::vector<Option> options() {
    return options_for("an STL, OBJ, PLY, OFF, 3MF or glTF file");
  }

  explicit Mesh(const Options& options)
      : SolidLevelSet(options, [&] { return read_mesh(options.path("file")); }) {}
};

}  // namespace
}  // namespace phifd::mesh

PHIFD_PLUGIN(phifd::mesh::Mesh, "mesh", "the solid inside an STL, OBJ, PLY, OFF, 3MF or glTF mesh")
