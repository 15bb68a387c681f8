sweep_long_pytest(install ${SWEEP_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR})
# The example must be compiled as the library was, with its sanitizers if it has any.
set(environment SWEEP_BUILD=${PROJECT_BINARY_DIR} CXX=${CMAKE_CXX_COMPILER}
  "CXXFLAGS=${CMAKE_CXX_FLAGS}" OPENBLAS_NUM_THREADS=1)
set_tests_properties(install_long PROPERTIES ENVIRONMENT "${environment}")

# Never built here: this gives clang-tidy the examples' compile commands.
foreach(example six_sensors tuned_gain)
  add_executable(${example} EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/docs/example/${example}.cpp)
  target_link_libraries(${example} PRIVATE sweep::channel sweep::control sweep::selection)
  sweep_compile_options(${example})
endforeach()
