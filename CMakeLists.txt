cmake_minimum_required(VERSION 3.22)

file(STRINGS framework/include/phifd/version.hpp version_line REGEX "version = ")
string(REGEX MATCH "[0-9.]+" version "${version_line}")
project(phifd VERSION ${version} LANGUAGES C CXX
        DESCRIPTION "Elliptic PDEs on any shape, without a mesh")

option(CMAKE_UNITY_BUILD "Compile each folder as one unit, which halves a full build" ON)
option(PHIFD_TESTS "Build the tests" ON)
option(PHIFD_WERROR "Treat warnings as errors" OFF)
set(PHIFD_SANITIZE OFF CACHE STRING
    "ON builds with AddressSanitizer and UndefinedBehaviorSanitizer, and THREADS with ThreadSanitizer")
option(PHIFD_FUZZ "Build the libFuzzer targets; needs clang and PHIFD_SANITIZE" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME core)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)  # on a cluster, libraries lie outside the system's folders

# The two -fno flags let loops with sqrt and comparisons vectorise. Unlike -ffast-math, they change
# no result.
add_compile_options(-Wall -Wextra -Wno-psabi -fopenmp-simd -fno-math-errno -fno-trapping-math)
if(CMAKE_CXX_COMPILER_ID MATCHES Clang)
  # It reports each simd loop that it leaves scalar: those with a minimum, a maximum or a call to libm.
  add_compile_options(-Wno-pass-failed)
endif()
if(PHIFD_WERROR)
  add_compile_options(-Werror)
endif()
if(PHIFD_SANITIZE STREQUAL THREADS)
  add_compile_options(-fsanitize=thread)
  add_link_options(-fsanitize=thread)
elseif(PHIFD_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()
if(PHIFD_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

include(framework/cmake/requirements.cmake)
include(framework/cmake/phifd-add-plugin.cmake)
add_subdirectory(framework)
add_subdirectory(plugins)
add_subdirectory(apps)
if(PHIFD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
include(framework/cmake/package.cmake)
