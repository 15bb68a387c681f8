find_package(HDF5 REQUIRED COMPONENTS C)
find_package(ZLIB REQUIRED)
sweep_test(io SOURCES fuzz_matrices.cpp io_test.cpp matrices_test.cpp
  LIBRARIES sweep::io ZLIB::ZLIB ${HDF5_LIBRARIES})
target_include_directories(test_io SYSTEM PRIVATE ${HDF5_INCLUDE_DIRS})
