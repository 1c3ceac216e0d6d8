# find_package(phifd), for an installation and for the build directory, and the Debian package.
include(CMakePackageConfigHelpers)
set(package_files ${CMAKE_CURRENT_LIST_DIR}/phifd-config.cmake
                  ${CMAKE_CURRENT_LIST_DIR}/phifd-add-plugin.cmake)
write_basic_package_version_file(phifd-config-version.cmake COMPATIBILITY AnyNewerVersion)

export(EXPORT phifd-targets NAMESPACE phifd:: FILE phifd-targets.cmake)
foreach(file ${package_files})
  configure_file(${file} ${PROJECT_BINARY_DIR} COPYONLY)
endforeach()

install(EXPORT phifd-targets NAMESPACE phifd:: DESTINATION lib/cmake/phifd)
install(FILES ${package_files} ${PROJECT_BINARY_DIR}/phifd-config-version.cmake
        DESTINATION lib/cmake/phifd)
install(DIRECTORY docs/ DESTINATION share/doc/phifd
        REGEX "/examples/.*\\.(png|svg|vti|pvti|html|csv)$" EXCLUDE)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The phifd maintainers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "gnuplot-nox | gnuplot, fonts-dejavu-core")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "g++, cmake, make")
include(CPack)
