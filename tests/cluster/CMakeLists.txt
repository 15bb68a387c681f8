add_library(faults MODULE faults.cpp freezes.cpp)
target_link_libraries(faults PRIVATE ${CMAKE_DL_LIBS})
# It is loaded into mpirun too, which has no sanitizer, and it defines what glibc would inline.
target_compile_options(faults PRIVATE -fno-sanitize=all -U_FORTIFY_SOURCE)
target_link_options(faults PRIVATE -fno-sanitize=all)
sweep_compile_options(faults)

file(GLOB files CONFIGURE_DEPENDS test_*.py)
foreach(file IN LISTS files)
  string(REGEX REPLACE ".*/test_(.*)[.]py" "cluster_\\1" suite ${file})
  sweep_pytest(${suite} ${SWEEP_PYTHON} ${file} --build=${PROJECT_BINARY_DIR})
  set_tests_properties(${suite} PROPERTIES COST 30)
endforeach()
# These mostly wait, so they start early, beside those that compute.
set_tests_properties(cluster_hangs cluster_slurm PROPERTIES COST 450)
add_test(NAME cluster_campaign COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/on-loopback ${SWEEP_PYTHON} -B
  ${CMAKE_CURRENT_SOURCE_DIR}/campaign.py --build=${PROJECT_BINARY_DIR})
set_tests_properties(cluster_campaign PROPERTIES COST 15 TIMEOUT 900)
