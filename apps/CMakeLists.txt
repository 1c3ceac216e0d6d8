file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(phifd_program ${sources})
target_link_libraries(phifd_program PRIVATE phifd::phifd Boost::program_options
                                            fmt::fmt nlohmann_json::nlohmann_json)
target_compile_options(phifd_program PRIVATE -O1)
set_target_properties(phifd_program PROPERTIES
  OUTPUT_NAME phifd
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin
  BUILD_WITH_INSTALL_RPATH ON  # CMake's own would also search the working directory
  INSTALL_RPATH "$ORIGIN/../lib")
install(TARGETS phifd_program RUNTIME DESTINATION bin)

add_subdirectory(python)
