sweep_test(channel
  SOURCES couette_poiseuille_test.cpp model_test.cpp reference_test.cpp seeded_test.cpp
  LIBRARIES sweep::channel sweep::selection)
target_compile_definitions(test_channel PRIVATE SWEEP_TESTS_DIR="${PROJECT_SOURCE_DIR}/tests")
