cmake_minimum_required(VERSION 3.20)
project(six_sensors LANGUAGES CXX)

find_package(sweep 0.1 REQUIRED)
add_executable(six_sensors six_sensors.cpp)
target_link_libraries(six_sensors PRIVATE sweep::channel sweep::control sweep::selection)
add_executable(tuned_gain tuned_gain.cpp)
target_link_libraries(tuned_gain PRIVATE sweep::channel sweep::control)
