add_test(NAME program
  COMMAND ${PROJECT_SOURCE_DIR}/tests/cluster/on-loopback ${SWEEP_PYTHON} -B -m pytest -q -rs
    -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR} --build=${PROJECT_BINARY_DIR})
# The longest test starts first.
set_tests_properties(program PROPERTIES COST 1000 TIMEOUT 1800 ENVIRONMENT OPENBLAS_NUM_THREADS=1)
