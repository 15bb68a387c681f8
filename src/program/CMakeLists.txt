find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)

set(header ${CMAKE_CURRENT_BINARY_DIR}/commit.hpp)
set(write_commit ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR} -DHEADER=${header}
  -P ${PROJECT_SOURCE_DIR}/scripts/cmake/commit.cmake)
execute_process(COMMAND ${write_commit})  # for the linters, which build nothing
add_custom_target(sweep_commit COMMAND ${write_commit} BYPRODUCTS ${header} VERBATIM
  COMMENT "Looking up the commit")

include(${PROJECT_SOURCE_DIR}/scripts/cmake/embed.cmake)
set(shipped ${CMAKE_CURRENT_BINARY_DIR}/shipped_files.cpp)
sweep_embed_jobs(${shipped})

# All of the program but main, so that benchmarks can drive the real thing.
add_library(sweep_program STATIC check.cpp command_line.cpp inspect.cpp kept_plant.cpp output.cpp
  provenance.cpp run.cpp status.cpp stored_job.cpp study_source.cpp templates.cpp workers.cpp
  ${shipped})
add_dependencies(sweep_program sweep_commit)
target_include_directories(sweep_program PRIVATE . ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(sweep_program PUBLIC sweep::engine sweep::store
  PRIVATE sweep::linalg CLI11::CLI11 fmt::fmt OpenMP::OpenMP_CXX)
set_target_properties(sweep_program PROPERTIES UNITY_BUILD ${SWEEP_UNITY} UNITY_BUILD_BATCH_SIZE 0)
string(REPLACE GNU GCC compiler "${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}")
set_source_files_properties(provenance.cpp PROPERTIES
  COMPILE_DEFINITIONS "SWEEP_VERSION=\"${PROJECT_VERSION}\";SWEEP_COMPILER=\"${compiler}\"")
set_source_files_properties(command_line.cpp ${shipped} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
sweep_compile_options(sweep_program)

add_executable(sweep main.cpp address_space.cpp)
target_link_libraries(sweep PRIVATE sweep_program sweep::linalg)
set_target_properties(sweep PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
sweep_compile_options(sweep)
