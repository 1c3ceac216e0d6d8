cmake_minimum_required(VERSION 3.22)
project(superellipse LANGUAGES CXX)
find_package(phifd REQUIRED)
phifd_add_plugin(superellipse superellipse.cpp)
