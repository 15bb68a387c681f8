foreach(suite launchers ranks kill slurm)
  add_test(NAME cluster_${suite}
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/on-loopback /usr/bin/python3 -B -m pytest -q -rs
      -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR}/test_${suite}.py
      --build=${PROJECT_BINARY_DIR})
  set_tests_properties(cluster_${suite} PROPERTIES TIMEOUT 900)
endforeach()
