sweep_test(dns SOURCES fate_test.cpp field_test.cpp hardware_test.cpp linear_test.cpp
  loops_test.cpp nonlinear_test.cpp refinement_test.cpp
  LIBRARIES sweep::dns sweep::selection)
target_compile_definitions(test_dns PRIVATE SWEEP_TESTS_DIR="${PROJECT_SOURCE_DIR}/tests")
sweep_test_narrow_vectors(dns)
set_property(TEST dns_2_lanes dns_4_lanes APPEND PROPERTY ENVIRONMENT
  "GTEST_FILTER=*Channelflow*:*OfABank*")
set_tests_properties(dns PROPERTIES COST 20)
