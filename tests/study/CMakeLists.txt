sweep_test(study
  SOURCES planner_test.cpp records_test.cpp simulation_test.cpp stages_test.cpp tables_test.cpp
    threshold_test.cpp
  LIBRARIES sweep::study sweep::dns)
