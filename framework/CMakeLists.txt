find_library(VECTOR_MATH_LIBRARY mvec)

# Every library that has vectorised kernels links this; its source says why.
add_library(phifd_dispatch INTERFACE)
include(CheckIncludeFileCXX)
check_include_file_cxx(sys/platform/x86.h HAS_X86_FEATURES)
if(HAS_X86_FEATURES AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  add_library(processor_features STATIC dispatch/processor_features.cpp)
  target_compile_options(processor_features PRIVATE -fPIC -fno-plt -fno-sanitize=all -O0)
  target_link_libraries(phifd_dispatch INTERFACE processor_features)
  target_link_options(phifd_dispatch INTERFACE LINKER:--wrap=__cpu_indicator_init)
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
add_library(phifd SHARED ${sources})
add_library(phifd::phifd ALIAS phifd)
target_compile_features(phifd PUBLIC cxx_std_20)
target_include_directories(phifd
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>
  PRIVATE src)
target_include_directories(phifd SYSTEM PRIVATE ${SPECTRA_INCLUDE_DIR})
target_compile_definitions(phifd PRIVATE BOOST_DLL_USE_STD_FS)
target_compile_options(phifd PRIVATE -fno-semantic-interposition)
target_link_libraries(phifd PRIVATE Boost::headers Eigen3::Eigen fmt::fmt
                                    nlohmann_json::nlohmann_json OpenMP::OpenMP_CXX ${CMAKE_DL_LIBS}
                                    $<BUILD_INTERFACE:phifd_dispatch>)
if(VECTOR_MATH_LIBRARY)
  target_link_libraries(phifd PRIVATE ${VECTOR_MATH_LIBRARY})
endif()

# File by file, half the time goes to headers that are not the project's.
if(NOT CMAKE_UNITY_BUILD)
  # fmt 9 optimises itself by a pragma, after which g++ -O0 cannot compile Eigen's intrinsics.
  target_compile_options(phifd PRIVATE "-DFMT_GCC_PRAGMA(option)=")
  target_precompile_headers(phifd PRIVATE <algorithm> <filesystem> <functional> <map> <memory>
                                          <optional> <string> <vector> <fmt/format.h> <fmt/ranges.h>)
endif()

# Each folder is one translation unit.
set_target_properties(phifd PROPERTIES UNITY_BUILD_MODE GROUP)
foreach(source ${sources})
  string(REGEX MATCH "([^/]*)/[^/]*$" folder ${source})
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${CMAKE_MATCH_1})
endforeach()

# Node coordinates must round alike on every processor.
set_source_files_properties(src/base/grid.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=off)

# The library's version is the plugin ABI's, so a stale plugin cannot bind to a newer library.
file(STRINGS include/phifd/plugin.hpp abi_line REGEX "abi_version = ")
string(REGEX REPLACE ".*= ([0-9]+).*" "\\1" abi "${abi_line}")
set_target_properties(phifd PROPERTIES
  SOVERSION ${abi}
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib
  BUILD_WITH_INSTALL_RPATH ON)  # CMake's own would also search the working directory

install(TARGETS phifd EXPORT phifd-targets LIBRARY DESTINATION lib)
install(DIRECTORY include/phifd DESTINATION include)

# The report card's problem files lie beside the plugins.
file(GLOB suite CONFIGURE_DEPENDS report-card/*.ini)
foreach(file ${suite})
  get_filename_component(name ${file} NAME)
  configure_file(${file} ${PROJECT_BINARY_DIR}/lib/phifd/report-card/${name} COPYONLY)
endforeach()
install(FILES ${suite} DESTINATION lib/phifd/report-card)
