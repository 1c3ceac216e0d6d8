# phifd_add_plugin(NAME source...) builds the plugin library NAME.so. NAME is an ordinary target, to
# which you can add libraries and flags; never add -ffast-math, which would change the whole process.
function(phifd_add_plugin name)
  add_library(${name} MODULE ${ARGN})
  target_link_libraries(${name} PRIVATE phifd::phifd)
  set_target_properties(${name} PROPERTIES PREFIX "" CXX_VISIBILITY_PRESET hidden
                                           VISIBILITY_INLINES_HIDDEN ON)
  if(NOT PHIFD_SANITIZE)  # a sanitizer's symbols may come from the program
    target_link_options(${name} PRIVATE LINKER:--no-undefined)
  endif()
  if(NOT CMAKE_BUILD_TYPE)  # a level set is called millions of times
    target_compile_options(${name} PRIVATE -O2)
  endif()
endfunction()
