cmake_minimum_required(VERSION 3.22)
project(staircase LANGUAGES CXX)
find_package(phifd REQUIRED)
phifd_add_plugin(staircase staircase.cpp)
