add_test(NAME plot
  COMMAND ${PROJECT_SOURCE_DIR}/tests/cluster/on-loopback ${SWEEP_PYTHON} -B -m pytest -q
    -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR})
set_tests_properties(plot PROPERTIES COST 400 TIMEOUT 900
  ENVIRONMENT "PYTHONPATH=${PROJECT_SOURCE_DIR}/scripts;SWEEP_BUILD=${PROJECT_BINARY_DIR}")
