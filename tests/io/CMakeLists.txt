find_package(HDF5 REQUIRED COMPONENTS C)
sweep_test(io SOURCES io_test.cpp LIBRARIES sweep::io ${HDF5_LIBRARIES})
target_include_directories(test_io SYSTEM PRIVATE ${HDF5_INCLUDE_DIRS})
