# Gives the library phifd::phifd and the function phifd_add_plugin.
include(${CMAKE_CURRENT_LIST_DIR}/phifd-targets.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/phifd-add-plugin.cmake)
