sweep_pytest_parts(program 4 --build=${PROJECT_BINARY_DIR})
set_tests_properties(${parts} PROPERTIES COST 50 ENVIRONMENT OPENBLAS_NUM_THREADS=1)
sweep_long_pytest(program ${SWEEP_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR} -m long
  --build=${PROJECT_BINARY_DIR})
set_tests_properties(program_long PROPERTIES ENVIRONMENT OPENBLAS_NUM_THREADS=1)
