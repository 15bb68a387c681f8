add_test(NAME install
  COMMAND ${PROJECT_SOURCE_DIR}/tests/cluster/on-loopback ${SWEEP_PYTHON} -B -m pytest -q
    -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR})
# The example must be compiled as the library was, with its sanitizers if it has any.
set(environment SWEEP_BUILD=${PROJECT_BINARY_DIR} CXX=${CMAKE_CXX_COMPILER}
  "CXXFLAGS=${CMAKE_CXX_FLAGS}" OPENBLAS_NUM_THREADS=1)
set_tests_properties(install PROPERTIES TIMEOUT 900 ENVIRONMENT "${environment}")

# Never built here: this gives clang-tidy the examples' compile commands.
foreach(example six_sensors tuned_gain)
  add_executable(${example} EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/docs/example/${example}.cpp)
  target_link_libraries(${example} PRIVATE sweep::channel sweep::control sweep::selection)
  sweep_compile_options(${example})
endforeach()
