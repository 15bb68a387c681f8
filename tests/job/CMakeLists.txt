find_package(tomlplusplus 3.3 REQUIRED)

sweep_test(job
  SOURCES fuzz_job.cpp job_test.cpp mistakes_test.cpp saved_forms_test.cpp simulate_test.cpp
          syntax_test.cpp
  LIBRARIES sweep::job tomlplusplus::tomlplusplus)
target_compile_definitions(test_job PRIVATE SWEEP_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
