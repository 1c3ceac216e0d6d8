# Four plugins from one implementation.
plugin_parts(phi_fd boundary/phi-fd/phi_fd.cpp)
foreach(name uniform normalized uniform-alpha0 normalized-alpha0)
  string(REPLACE "-" "_" file ${name})
  bundled_plugin(${name} boundary/phi-fd/${file}.cpp phi_fd)
endforeach()

bundled_plugin(cut-cell boundary/cut-cell)
bundled_plugin(voxel boundary/voxel)
bundled_plugin(least-squares boundary/least-squares)
bundled_plugin(penalized boundary/penalized)
bundled_plugin(ghost-point boundary/ghost-point)
bundled_plugin(shortley-weller boundary/shortley-weller)
