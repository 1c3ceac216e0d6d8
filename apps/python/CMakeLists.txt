# The module and its package, in python/phifd of the build directory. setup.py makes the wheel.
if(NOT DEFINED Python_EXECUTABLE AND EXISTS /usr/bin/python3)
  set(Python_EXECUTABLE /usr/bin/python3)  # the one that has Debian's modules
endif()
find_package(Python 3.10 QUIET COMPONENTS Interpreter Development.Module)
find_path(PYBIND11_INCLUDE_DIR pybind11/pybind11.h)
header_version(pybind11_version ${PYBIND11_INCLUDE_DIR}/pybind11/detail/common.h
               PYBIND11_VERSION_MAJOR PYBIND11_VERSION_MINOR)
if(NOT Python_FOUND OR pybind11_version VERSION_LESS 2.10 OR PHIFD_SANITIZE)
  message(STATUS "Not building the Python module: it needs python3-dev 3.10 and pybind11-dev 2.10 "
                 "or later, and no sanitizer")
  return()
endif()

set(package ${PROJECT_BINARY_DIR}/python/phifd)
file(GLOB sources CONFIGURE_DEPENDS bindings/*.cpp)
Python_add_library(python_module MODULE WITH_SOABI ${sources})
target_include_directories(python_module SYSTEM PRIVATE ${PYBIND11_INCLUDE_DIR})
target_link_libraries(python_module PRIVATE phifd::phifd)
target_compile_options(python_module PRIVATE -O1)
set_target_properties(python_module PROPERTIES
  OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package} CXX_VISIBILITY_PRESET hidden
  BUILD_WITH_INSTALL_RPATH ON INSTALL_RPATH "$ORIGIN/lib;$ORIGIN/../../..")
install(TARGETS python_module LIBRARY DESTINATION . COMPONENT wheel EXCLUDE_FROM_ALL)

file(MAKE_DIRECTORY ${package})
file(GLOB files CONFIGURE_DEPENDS phifd/*.py phifd/*.pyi phifd/py.typed)
foreach(file ${files} ${PROJECT_BINARY_DIR}/lib)
  get_filename_component(name ${file} NAME)
  file(CREATE_LINK ${file} ${package}/${name} SYMBOLIC)
endforeach()

set(debian_place DESTINATION lib/python3/dist-packages/phifd COMPONENT python EXCLUDE_FROM_ALL)
install(TARGETS python_module LIBRARY ${debian_place})
install(FILES ${files} ${debian_place})
set(python_version ${Python_VERSION_MAJOR}.${Python_VERSION_MINOR} CACHE INTERNAL "")
