sweep_pytest_parts(program 4 --build=${PROJECT_BINARY_DIR})
set_tests_properties(${parts} PROPERTIES COST 50 ENVIRONMENT OPENBLAS_NUM_THREADS=1)
