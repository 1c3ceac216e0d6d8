cmake_minimum_required(VERSION 3.22)
project(bicgstab LANGUAGES CXX)
find_package(phifd REQUIRED)
phifd_add_plugin(bicgstab bicgstab.cpp)
