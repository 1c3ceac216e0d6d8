# Four plugins from one implementation.
add_library(phi_fd OBJECT boundary/phi-fd/phi_fd.cpp)
target_link_libraries(phi_fd PRIVATE phifd::phifd)
set_target_properties(phi_fd PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
foreach(name uniform normalized uniform-alpha0 normalized-alpha0)
  string(REPLACE "-" "_" file ${name})
  bundled_plugin(${name} boundary/phi-fd/${file}.cpp phi_fd)
endforeach()

bundled_plugin(cut-cell boundary/cut-cell)
bundled_plugin(least-squares boundary/least-squares)
