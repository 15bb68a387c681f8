sweep_test(control SOURCES balancing_test.cpp best_gain_test.cpp discrete_test.cpp forcing_test.cpp
  growth_test.cpp hardware_test.cpp least_gain_test.cpp margins_test.cpp neutral_test.cpp
  output_feedback_test.cpp scales_test.cpp standard_form_test.cpp tuning_test.cpp
  LIBRARIES sweep::control)
sweep_test_narrow_vectors(control)
set_property(TEST control_2_lanes control_4_lanes APPEND PROPERTY
  ENVIRONMENT "GTEST_FILTER=-BestGain*:Discrete*:Hardware*:Lqg*:Margins*:Neutral*:Scales*:StandardForm*:Tuning*")
set_tests_properties(control PROPERTIES COST 20)
