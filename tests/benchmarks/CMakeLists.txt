find_package(benchmark REQUIRED)
find_library(SLICOT_LIBRARY slicot REQUIRED)
find_package(LAPACK REQUIRED)

add_executable(benchmark_kernels kernels.cpp)
target_link_libraries(benchmark_kernels PRIVATE
  sweep::channel sweep::selection benchmark::benchmark_main ${SLICOT_LIBRARY} ${LAPACK_LIBRARIES})
sweep_compile_options(benchmark_kernels)

foreach(name simulation banks)
  add_executable(benchmark_${name} ${name}.cpp)
  target_include_directories(benchmark_${name} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_link_libraries(benchmark_${name} PRIVATE sweep::dns)
  sweep_compile_options(benchmark_${name})
endforeach()
