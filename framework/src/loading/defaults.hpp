#pragma once

/// The only plugins that the framework knows by name.
namespace phifd::defaults {

constexpr const char* geometry = "expression";
constexpr const char* smooth_strategy = "normalized-alpha0";
constexpr const char* rough_strategy = "cut-cell";
constexpr const char* voxel_strategy = "voxel";
/// It lends its interior rows to a strategy that has a scheme but no such rows of its own.
constexpr const char* compact_strategy = "least-squares";
constexpr const char* solver = "multigrid";
/// For a file that is given in place of a problem file.
constexpr const char* image = "image";
constexpr const char* image_endings =
    ".tif .tiff .btf .tf8 .png .npy .npz .nrrd .nhdr .mha .mhd .nii .nii.gz .hdr .h5 .hdf5 .hdf "
    ".vti .raw .vol .bin .img";
constexpr const char* mesh = "mesh";
constexpr const char* mesh_endings = ".stl .obj .ply .off .3mf .gltf .glb";
constexpr const char* step = "step";
constexpr const char* step_endings = ".step .stp";

/// For condition numbers, and where the solver stalls; the second stands in where the first is not
/// built.
constexpr const char* factorisation = "umfpack";
constexpr const char* spare_factorisation = "eigen-lu";

}  // namespace phifd::defaults
