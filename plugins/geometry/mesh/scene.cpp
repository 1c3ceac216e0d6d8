#include <assimp/postprocess.h>
#include <assimp/scene.h>

#include <assimp/Importer.hpp>
#include <phifd/error.hpp>

#include "readers.hpp"
#include "solid/isolated.hpp"

namespace phifd::mesh {
namespace {

using Transform = aiMatrix4x4t<double>;

void add_mesh(const aiMesh& mesh, const Transform& place, Polygons& all) {
  const Index base = std::ssize(all.vertices);
  for (const aiVector3D& v : std::span(mesh.mVertices, mesh.mNumVertices)) {
    const aiVector3t<double> placed = place * aiVector3t<double>(v.x, v.y, v.z);
    all.vertices.push_back({placed.x, placed.y, placed.z});
  }
  const bool is_mirrored = place.Determinant() < 0;
  for (const aiFace& face : std::span(mesh.mFaces, mesh.mNumFaces)) {
    for (unsigned i = 0; i < face.mNumIndices; ++i)
      all.corners.push_back(base + face.mIndices[is_mirrored ? face.mNumIndices - 1 - i : i]);
    all.end_polygon();
  }
}

void add_node(const aiScene& scene, const aiNode& node, Transform place, Polygons& all) {
  place *= static_cast<Transform>(node.mTransformation);
  all.begin_face({node.mName.C_Str()});
  for (const unsigned mesh : std::span(node.mMeshes, node.mNumMeshes))
    add_mesh(*scene.mMeshes[mesh], place, all);
  for (const aiNode* child : std::span(node.mChildren, node.mNumChildren))
    add_node(scene, *child, place, all);
}

}  // namespace

Polygons read_scene(const std::filesystem::path& file) {
  return solid::read_isolated([&] {
    Assimp::Importer importer;
    const aiScene* scene = importer.ReadFile(file.string(), aiProcess_ValidateDataStructure);
    if (scene == nullptr || scene->mRootNode == nullptr)
      throw InputError(std::string("the file is empty or corrupt, or keeps its objects in other "
                                   "parts as a slicer's project does (export an STL then): ") +
                       importer.GetErrorString());
    Polygons all{.is_single_precision = true};
    add_node(*scene, *scene->mRootNode, {}, all);
    return all;
  });
}

}  // namespace phifd::mesh
