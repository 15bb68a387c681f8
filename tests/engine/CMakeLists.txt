sweep_test(engine
  SOURCES checkpoints_test.cpp journal_test.cpp lock_test.cpp progress_test.cpp scheduler_test.cpp
    session_test.cpp simulation.cpp toy_study.cpp
  LIBRARIES sweep::engine)

add_executable(toy_sweep toy_sweep.cpp toy_study.cpp)
target_link_libraries(toy_sweep PRIVATE sweep::engine)
sweep_compile_options(toy_sweep)

# tests/engine/fuzz links this with libFuzzer. Compiling it here keeps it in step with the engine.
add_library(fuzz_journal OBJECT fuzz_journal.cpp)
target_include_directories(fuzz_journal PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(fuzz_journal PRIVATE sweep::engine)
sweep_compile_options(fuzz_journal)

# sweep_engine_benchmark(NAME files...) makes benchmark_NAME, which drives the real program's parts.
function(sweep_engine_benchmark name)
  add_executable(benchmark_${name} benchmark_${name}.cpp simulation.cpp ${ARGN})
  target_include_directories(benchmark_${name} PRIVATE
    ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/src/study ${PROJECT_SOURCE_DIR}/tests)
  target_link_libraries(benchmark_${name} PRIVATE sweep_program sweep::linalg)
  sweep_compile_options(benchmark_${name})
endfunction()

sweep_engine_benchmark(master)
if(NOT SWEEP_BENCHMARKS)
  set_target_properties(benchmark_master PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
sweep_engine_benchmark(replay task_times.cpp)
