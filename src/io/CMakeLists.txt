find_package(fmt REQUIRED)
find_package(HDF5 1.10.2 REQUIRED COMPONENTS C HL)
find_package(ZLIB REQUIRED)
find_path(MATIO_INCLUDE_DIR matio.h REQUIRED)
find_library(MATIO_LIBRARY matio REQUIRED)

sweep_layer(io PRIVATE fmt::fmt ZLIB::ZLIB ${HDF5_HL_LIBRARIES} ${HDF5_LIBRARIES} ${MATIO_LIBRARY})
target_include_directories(sweep_io SYSTEM PRIVATE ${HDF5_INCLUDE_DIRS} ${MATIO_INCLUDE_DIR})
