add_library(faults MODULE faults.cpp freezes.cpp)
target_link_libraries(faults PRIVATE ${CMAKE_DL_LIBS})
# It is loaded into mpirun too, which has no sanitizer, and it defines what glibc would inline.
target_compile_options(faults PRIVATE -fno-sanitize=all -U_FORTIFY_SOURCE)
target_link_options(faults PRIVATE -fno-sanitize=all)
sweep_compile_options(faults)

set(python ${CMAKE_CURRENT_SOURCE_DIR}/on-loopback ${SWEEP_PYTHON} -B)
foreach(suite launchers ranks faults hangs machines slurm)
  add_test(NAME cluster_${suite} COMMAND ${python} -m pytest -q -rs -p no:cacheprovider
    ${CMAKE_CURRENT_SOURCE_DIR}/test_${suite}.py --build=${PROJECT_BINARY_DIR})
  set_tests_properties(cluster_${suite} PROPERTIES TIMEOUT 900)
endforeach()
# These mostly wait, so they start early, beside those that compute.
set_tests_properties(cluster_hangs cluster_slurm PROPERTIES COST 450)
add_test(NAME cluster_campaign COMMAND ${python} ${CMAKE_CURRENT_SOURCE_DIR}/campaign.py
  --build=${PROJECT_BINARY_DIR})
set_tests_properties(cluster_campaign PROPERTIES TIMEOUT 900)
