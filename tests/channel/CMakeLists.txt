sweep_test(channel
  SOURCES buildable_test.cpp converged_test.cpp couette_poiseuille_test.cpp forcing_test.cpp
          hardware_test.cpp model_test.cpp reference_test.cpp seeded_test.cpp
          ../support/banded_loop.cpp ../support/banded_twin.cpp
  LIBRARIES sweep::channel sweep::selection)
target_compile_definitions(test_channel PRIVATE SWEEP_TESTS_DIR="${PROJECT_SOURCE_DIR}/tests")
set_tests_properties(channel PROPERTIES COST 20)
