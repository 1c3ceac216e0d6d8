if(PHIFD_FUZZ)
  add_subdirectory(fuzz)
  return()
endif()

find_package(Boost QUIET CONFIG COMPONENTS unit_test_framework)
if(NOT TARGET Boost::unit_test_framework)
  message(STATUS "Not building the tests: they need libboost-test-dev, which tests/run installs")
  return()
endif()

file(GLOB sources CONFIGURE_DEPENDS main.cpp support.cpp random_problem.cpp unit/*.cpp accuracy/*.cpp)
add_executable(phifd_tests ${sources})
target_include_directories(phifd_tests PRIVATE . ${PROJECT_SOURCE_DIR}/plugins/solver
                                               ${PROJECT_SOURCE_DIR}/framework/src)
target_compile_definitions(phifd_tests PRIVATE BOOST_TEST_DYN_LINK PROJECT_DIRECTORY="${PROJECT_SOURCE_DIR}")
target_compile_options(phifd_tests PRIVATE -O0)  # the work is done in the libraries
target_link_libraries(phifd_tests PRIVATE phifd::phifd phifd_dispatch multigrid_parts
                                          Boost::unit_test_framework)
add_dependencies(phifd_tests plugins)

# Each file holds the suite of its name. Those labelled quick are also run under the sanitizers in CI.
foreach(source ${sources})
  get_filename_component(suite ${source} NAME_WE)
  if(source MATCHES "/(unit|accuracy)/[^/]*$")
    add_test(NAME ${suite} COMMAND phifd_tests --run_test=${suite})
    set_tests_properties(${suite} PROPERTIES LABELS "${CMAKE_MATCH_1};numerical"
                                             ENVIRONMENT OMP_WAIT_POLICY=passive)
  endif()
  if(source MATCHES "/(unit/[^/]*|known_answers.cpp)$")
    set_property(TEST ${suite} APPEND PROPERTY LABELS quick)
  endif()
endforeach()

# Plugins with something wrong, all from one source.
foreach(fault old_abi unresolved throws_at_once throws_later lazy dangling duplicate)
  add_library(${fault} MODULE plugins/faulty.cpp)
  target_link_libraries(${fault} PRIVATE phifd::phifd)
  target_compile_definitions(${fault} PRIVATE FAULT_${fault})
  target_compile_options(${fault} PRIVATE -O0)
  set_target_properties(${fault} PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY faulty)
endforeach()

add_library(adopt_locale SHARED plugins/adopt_locale.cpp)
add_library(network_files SHARED plugins/network_files.cpp)

# The program, as users meet it. Debian's own Python is the one that has Debian's modules.
find_program(PYTHON python3 PATHS /usr/bin NO_DEFAULT_PATH)
file(GLOB scripts CONFIGURE_DEPENDS cli/test_*.py)
if(PHIFD_SANITIZE)
  list(FILTER scripts EXCLUDE REGEX "/test_python.py$")  # the module is not built
endif()
foreach(script ${scripts})
  get_filename_component(name ${script} NAME_WE)
  string(REPLACE "test_" "cli_" name ${name})
  add_test(NAME ${name} COMMAND ${PYTHON} -B -m pytest -q -p no:cacheprovider ${script})
  set_tests_properties(${name} PROPERTIES LABELS cli TIMEOUT 1500 ENVIRONMENT
    "PHIFD_BUILD=${PROJECT_BINARY_DIR};PHIFD_SANITIZE=${PHIFD_SANITIZE};OMP_WAIT_POLICY=passive")
endforeach()
set_property(TEST cli_errors APPEND PROPERTY LABELS quick)

# Those labelled numerical are run under each variant of the kernels; see tests/run.
set_property(TEST cli_conductors cli_image cli_kernel_variants cli_materials cli_parts cli_release
                  cli_symmetry cli_time cli_transport cli_validation cli_voxels
             APPEND PROPERTY LABELS numerical)

add_executable(kernel_benchmark benchmark/kernels.cpp)
target_include_directories(kernel_benchmark PRIVATE ${PROJECT_SOURCE_DIR}/plugins/solver)
target_link_libraries(kernel_benchmark PRIVATE phifd::phifd phifd_dispatch multigrid_parts)
add_executable(reuse_benchmark benchmark/reuse.cpp)
target_link_libraries(reuse_benchmark PRIVATE phifd::phifd)
