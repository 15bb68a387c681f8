find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)

# All of the program but main, so that benchmarks can drive the real thing.
add_library(sweep_program STATIC command_line.cpp inspect.cpp output.cpp run.cpp study_source.cpp
  threads.cpp version.cpp)
target_link_libraries(sweep_program PUBLIC sweep::engine sweep::store
  PRIVATE sweep::linalg CLI11::CLI11 fmt::fmt OpenMP::OpenMP_CXX)
set_source_files_properties(version.cpp PROPERTIES
  COMPILE_DEFINITIONS SWEEP_VERSION="${PROJECT_VERSION}")
sweep_compile_options(sweep_program)

add_executable(sweep main.cpp)
target_link_libraries(sweep PRIVATE sweep_program sweep::linalg)
set_target_properties(sweep PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
sweep_compile_options(sweep)
