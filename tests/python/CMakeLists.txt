sweep_pytest(python ${PROJECT_BINARY_DIR}/sweep-python ${CMAKE_CURRENT_SOURCE_DIR})
sweep_long_pytest(python ${PROJECT_BINARY_DIR}/sweep-python ${CMAKE_CURRENT_SOURCE_DIR} -m long)
set_tests_properties(python PROPERTIES COST 40)
set_tests_properties(python python_long PROPERTIES ENVIRONMENT SWEEP_BUILD=${PROJECT_BINARY_DIR})
