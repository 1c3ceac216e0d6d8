# find_package(phifd), for an installation and for the build directory, and the Debian packages.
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
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS_PRIVATE_DIRS ${PROJECT_BINARY_DIR}/lib)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_COMPONENTS_ALL)

macro(debian_package component name description depends)
  string(TOUPPER ${component} key)
  list(APPEND CPACK_COMPONENTS_ALL ${component})
  set(CPACK_DEBIAN_${key}_PACKAGE_NAME ${name})
  set(CPACK_DEBIAN_${key}_DESCRIPTION "${description}")
  set(CPACK_DEBIAN_${key}_PACKAGE_DEPENDS "${depends}")
  install(FILES docs/licences.md DESTINATION share/doc/${name} RENAME copyright
          COMPONENT ${component} EXCLUDE_FROM_ALL)
endmacro()

debian_package(core phifd "The program, the library with its headers, and most plugins."
               "gnuplot-nox | gnuplot, fonts-dejavu-core")
set(CPACK_DEBIAN_CORE_PACKAGE_SUGGESTS "phifd-petsc, phifd-step, python3-phifd, g++, cmake, make")
set(core "phifd (= ${PROJECT_VERSION})")
if(TARGET petsc)
  debian_package(petsc phifd-petsc "PETSc's solvers, and runs across MPI ranks." "${core}, mpi-default-bin")
endif()
if(TARGET step)
  debian_package(step phifd-step "The reader of STEP files." "${core}")
endif()
if(TARGET python_module)
  debian_package(python python3-phifd "The Python module." "${core}, python${python_version}, python3, python3-numpy")
  set(CPACK_DEBIAN_PYTHON_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_LIST_DIR}/python-package/prerm)
  set(CPACK_DEBIAN_PYTHON_PACKAGE_SUGGESTS "python3-scipy, python3-matplotlib")
endif()
include(CPack)
