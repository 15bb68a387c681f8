sweep_pytest_parts(plot 2)
set_tests_properties(${parts} PROPERTIES COST 40
  ENVIRONMENT "OPENBLAS_NUM_THREADS=1;SWEEP_BUILD=${PROJECT_BINARY_DIR}")
