#include "read_mesh.hpp"

#include <assimp/postprocess.h>
#include <assimp/scene.h>

#include <assimp/Importer.hpp>
#include <phifd/buffer.hpp>
#include <phifd/error.hpp>
#include <phifd/text.hpp>
#include <span>

#include "validate.hpp"

namespace phifd::mesh {
namespace {

constexpr std::uintmax_t max_file_bytes = 2'000U << 20;

std::string validated(const std::filesystem::path& file, const std::string& format) {
  if (format != "stl" && format != "obj" && format != "ply") {
    throw InputError("its format is not supported; the extensions are .stl, .obj and .ply");
  }
  const std::string bytes = read_file(file, max_file_bytes);
  require_memory(8 * static_cast<double>(bytes.size()), "reading it");
  if (format == "stl") return validate_stl(bytes);
  return format == "obj" ? validate_obj(bytes) : validate_ply(bytes);
}

void append(const aiMesh& mesh, Triangles& all) {
  const auto base = static_cast<int>(all.vertices.size());
  for (const aiVector3D& v : std::span(mesh.mVertices, mesh.mNumVertices)) {
    all.vertices.push_back({v.x, v.y, v.z});
    if (!std::isfinite(norm(all.vertices.back())))
      throw InputError("a vertex is not finite; the file is corrupt");
  }
  for (const aiFace& face : std::span(mesh.mFaces, mesh.mNumFaces)) {
    if (face.mNumIndices != 3) continue;
    Triangle& triangle = all.faces.emplace_back();
    for (int i = 0; i < 3; ++i) triangle[i] = base + static_cast<int>(face.mIndices[i]);
  }
}

}  // namespace

Triangles read_mesh(const std::filesystem::path& file) {
  std::string format = lower_case(file.extension().string());
  format.erase(0, 1);
  const std::string bytes = validated(file, format);
  Assimp::Importer importer;
  const aiScene* scene = importer.ReadFileFromMemory(
      bytes.data(), bytes.size(), aiProcess_ValidateDataStructure | aiProcess_Triangulate,
      format.c_str());
  if (scene == nullptr)
    throw InputError(std::string("the file is empty or corrupt: ") + importer.GetErrorString());
  Triangles all;
  for (const aiMesh* mesh : std::span(scene->mMeshes, scene->mNumMeshes)) append(*mesh, all);
  if (all.faces.empty()) throw InputError("the file holds no triangles");
  return all;
}

}  // namespace phifd::mesh
