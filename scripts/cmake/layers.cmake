# Each layer is one static library, so the linker refuses a call to a layer that it may not use.

function(sweep_compile_options target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow
    $<$<BOOL:${SWEEP_WERROR}>:-Werror> $<$<BOOL:${SWEEP_NATIVE}>:-march=native>)
endfunction()

# sweep_layer(NAME [PUBLIC libraries...] [PRIVATE libraries...]) builds all sources in the folder.
# Other layers include "sweep/NAME/x.hpp". Headers among the sources are the layer's own.
function(sweep_layer name)
  cmake_parse_arguments(arg "" "" "PUBLIC;PRIVATE" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  add_library(sweep_${name} STATIC ${sources})
  add_library(sweep::${name} ALIAS sweep_${name})
  set_target_properties(sweep_${name} PROPERTIES EXPORT_NAME ${name})
  target_include_directories(sweep_${name} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_link_libraries(sweep_${name} PUBLIC ${arg_PUBLIC} PRIVATE ${arg_PRIVATE})
  sweep_compile_options(sweep_${name})
endfunction()

# sweep_test(NAME SOURCES files... LIBRARIES libraries...) makes the GoogleTest program test_NAME.
function(sweep_test name)
  cmake_parse_arguments(arg "" "" "SOURCES;LIBRARIES" ${ARGN})
  add_executable(test_${name} ${arg_SOURCES})
  target_include_directories(test_${name} PRIVATE
    ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/src/${name} ${PROJECT_SOURCE_DIR}/src/study
    ${PROJECT_SOURCE_DIR}/tests)
  target_link_libraries(test_${name} PRIVATE ${arg_LIBRARIES} GTest::gmock_main)
  target_compile_options(test_${name} PRIVATE -O1)
  set_target_properties(test_${name} PROPERTIES UNITY_BUILD ${SWEEP_UNITY} UNITY_BUILD_BATCH_SIZE 0)
  sweep_compile_options(test_${name})
  add_test(NAME ${name} COMMAND test_${name})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT OPENBLAS_NUM_THREADS=1)
endfunction()

# Runs test_NAME again on the kernels of processors with narrower vectors.
function(sweep_test_narrow_vectors name)
  foreach(lanes 2 4)
    add_test(NAME ${name}_${lanes}_lanes COMMAND test_${name})
    set_tests_properties(${name}_${lanes}_lanes PROPERTIES
      ENVIRONMENT "OPENBLAS_NUM_THREADS=1;SWEEP_LANES=${lanes}")
  endforeach()
endfunction()

set(SWEEP_ON_LOOPBACK ${PROJECT_SOURCE_DIR}/tests/cluster/on-loopback)
set(SWEEP_PYTEST -B -m pytest -q -rs -p no:cacheprovider)

# sweep_pytest(NAME PYTHON ARGUMENTS...) runs pytest in a network that has only loopback.
# Give it a COST of about its seconds: the longest suites start first, and short ones fill the end.
# It leaves out the tests that are marked `long`.
function(sweep_pytest name python)
  add_test(NAME ${name} COMMAND ${SWEEP_ON_LOOPBACK} ${python} ${SWEEP_PYTEST} -m "not long" ${ARGN})
  set_tests_properties(${name} PROPERTIES TIMEOUT 900)
endfunction()

# sweep_long_pytest(NAME PYTHON ARGUMENTS...) is a suite NAME_long, which only ctest -C long runs.
function(sweep_long_pytest name python)
  add_test(NAME ${name}_long CONFIGURATIONS long
    COMMAND ${SWEEP_ON_LOOPBACK} ${python} ${SWEEP_PYTEST} ${ARGN})
  set_tests_properties(${name}_long PROPERTIES TIMEOUT 900 COST 100)
endfunction()

# sweep_pytest_parts(NAME COUNT OPTIONS...) deals the folder's test files out to the tests NAME_1 to
# NAME_COUNT, and lists those in `parts`. Each loads Python and makes its fixtures anew.
function(sweep_pytest_parts name count)
  file(GLOB files CONFIGURE_DEPENDS test_*.py)
  set(part 0)
  foreach(file IN LISTS files)
    math(EXPR part "${part} % ${count} + 1")
    list(APPEND files_${part} ${file})
  endforeach()
  set(parts)
  foreach(part RANGE 1 ${count})
    sweep_pytest(${name}_${part} ${SWEEP_PYTHON} ${files_${part}} ${ARGN})
    list(APPEND parts ${name}_${part})
  endforeach()
  set(parts ${parts} PARENT_SCOPE)
endfunction()

# For code on sweep/linalg/simd.hpp. Its vectors cross no call, so the note on their ABI is moot.
# Position-independent code would inline no public function, lest another library replace it.
set(SWEEP_KERNEL_OPTIONS -ffp-contract=fast -fno-math-errno -Wno-psabi -fno-semantic-interposition)
