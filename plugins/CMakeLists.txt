# The bundled plugins lie in lib/phifd, each in a library named after it.
set(plugin_directory ${PROJECT_BINARY_DIR}/lib/phifd)
add_custom_target(plugins)
set(heavy_plugins petsc step)  # each is a Debian package of its own

# bundled_plugin(NAME FOLDER [LIBRARY...]) builds the sources in FOLDER, or the one file FOLDER.
function(bundled_plugin name folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder} ${folder}/*.cpp)
  list(FILTER sources INCLUDE REGEX "\\.cpp$")
  phifd_add_plugin(${name} ${sources})
  target_link_libraries(${name} PRIVATE phifd_dispatch ${ARGN})
  set_target_properties(${name} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${plugin_directory}
                                           INSTALL_RPATH "$ORIGIN/.." BUILD_WITH_INSTALL_RPATH ON)
  add_dependencies(plugins ${name})
  if(name IN_LIST heavy_plugins)
    install(TARGETS ${name} LIBRARY DESTINATION lib/phifd COMPONENT ${name})
    leave_note(${name} ", and comes in the package phifd-${name}. Install that")
  else()
    install(TARGETS ${name} LIBRARY DESTINATION lib/phifd)
    file(REMOVE ${plugin_directory}/${name}.missing)
  endif()
endfunction()

# Sources that more than one target links.
function(plugin_parts name)
  add_library(${name} OBJECT ${ARGN})
  target_link_libraries(${name} PRIVATE phifd::phifd)
  set_target_properties(${name} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
endfunction()

# leave_note(NAME TEXT...) is what the program says when it is asked for a plugin that is not there.
function(leave_note name)
  file(WRITE ${plugin_directory}/${name}.missing "the plugin '${name}' is optional" ${ARGN} "\n")
  install(FILES ${plugin_directory}/${name}.missing DESTINATION lib/phifd)
endfunction()

# missing_plugin(NAME PACKAGES [LIBRARY FOUND LEAST]) names a library that was found but is too old,
# and otherwise the packages to install.
function(missing_plugin name packages)
  file(REMOVE ${plugin_directory}/${name}.so)
  if(ARGC EQUAL 5 AND ARGV3 AND ARGV3 VERSION_LESS ARGV4)
    set(need "It needs ${ARGV2} ${ARGV4} or later, and ${ARGV3} was found. Install that")
  else()
    set(need "Run `apt-get install ${packages}`")
  endif()
  message(STATUS "Not building the plugin ${name}. ${need}")
  leave_note(${name} " and was not built. ${need}, then configure and build phifd again. "
             "In a checkout apps/run does both of those")
endfunction()

include(geometry/plugins.cmake)
include(boundary/plugins.cmake)
include(solver/plugins.cmake)
