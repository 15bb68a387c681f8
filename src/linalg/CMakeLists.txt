find_package(Armadillo 11 REQUIRED)
find_package(LAPACK REQUIRED)
find_path(LAPACKE_INCLUDE_DIR NAMES lapacke.h mkl_lapacke.h PATHS ENV MKLROOT
  PATH_SUFFIXES include openblas flexiblas mkl REQUIRED)
# OpenBLAS built from source and MKL have LAPACKE inside; Debian has a library of its own.
find_library(LAPACKE_LIBRARY lapacke)
if(NOT LAPACKE_LIBRARY)
  set(LAPACKE_LIBRARY "")
endif()

sweep_layer(linalg PUBLIC ${ARMADILLO_LIBRARIES}
  PRIVATE ${LAPACKE_LIBRARY} ${LAPACK_LIBRARIES} ${CMAKE_DL_LIBS})
# CMake refuses to export a plain path that lies in the checkout, as .conda does.
target_include_directories(sweep_linalg SYSTEM
  PUBLIC "$<1:${ARMADILLO_INCLUDE_DIRS}>" $<BUILD_INTERFACE:${LAPACKE_INCLUDE_DIR}>)
target_compile_options(sweep_linalg PRIVATE ${SWEEP_KERNEL_OPTIONS})
