# The bundled plugins lie in lib/phifd, each in a library named after it.
set(plugin_directory ${PROJECT_BINARY_DIR}/lib/phifd)
add_custom_target(plugins)

# bundled_plugin(NAME FOLDER [LIBRARY...]) builds the sources in FOLDER, or the one file FOLDER.
function(bundled_plugin name folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder} ${folder}/*.cpp)
  list(FILTER sources INCLUDE REGEX "\\.cpp$")
  phifd_add_plugin(${name} ${sources})
  target_link_libraries(${name} PRIVATE ${ARGN})
  set_target_properties(${name} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${plugin_directory}
                                           INSTALL_RPATH "$ORIGIN/.." INSTALL_RPATH_USE_LINK_PATH ON
                                           BUILD_WITH_INSTALL_RPATH ON)
  add_dependencies(plugins ${name})
  install(TARGETS ${name} LIBRARY DESTINATION lib/phifd)
  file(REMOVE ${plugin_directory}/${name}.missing)
endfunction()

# Sources that more than one target links.
function(plugin_parts name)
  add_library(${name} OBJECT ${ARGN})
  target_link_libraries(${name} PRIVATE phifd::phifd)
  set_target_properties(${name} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
endfunction()

# Leaves the message that the program gives when it is asked for a plugin that was not built.
function(missing_plugin name packages)
  message(STATUS "Not building the plugin ${name}: it needs ${packages}")
  file(REMOVE ${plugin_directory}/${name}.so)
  file(WRITE ${plugin_directory}/${name}.missing
       "the plugin '${name}' is optional and was not built. Run `apt-get install ${packages}`, "
       "then configure and build phifd again; in a checkout apps/run does both of those\n")
  install(FILES ${plugin_directory}/${name}.missing DESTINATION lib/phifd)
endfunction()

include(geometry/plugins.cmake)
include(boundary/plugins.cmake)
include(solver/plugins.cmake)
