find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(fmt REQUIRED)
find_path(FFTW_INCLUDE_DIR fftw3.h REQUIRED)
find_library(FFTW_LIBRARY fftw3 REQUIRED)

sweep_layer(dns PUBLIC sweep::channel
  PRIVATE OpenMP::OpenMP_CXX ${FFTW_LIBRARY} fmt::fmt)
target_include_directories(sweep_dns SYSTEM PRIVATE ${FFTW_INCLUDE_DIR})
target_compile_options(sweep_dns PRIVATE ${SWEEP_KERNEL_OPTIONS})
# These have no Armadillo, and their loops must be unrolled for the vectors to stay in registers.
set_source_files_properties(columns.cpp planes.cpp PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)
