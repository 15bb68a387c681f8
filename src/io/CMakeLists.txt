find_package(fmt REQUIRED)
find_package(HDF5 1.10.2 REQUIRED COMPONENTS C HL)
find_package(ZLIB REQUIRED)
find_path(MATIO_INCLUDE_DIR matio.h REQUIRED)
find_library(MATIO_LIBRARY matio REQUIRED)
# Debian's CMake package of libzip fails without the library's command-line tools.
find_path(LIBZIP_INCLUDE_DIR zip.h REQUIRED)
find_library(LIBZIP_LIBRARY zip REQUIRED)

sweep_layer(io PRIVATE fmt::fmt ZLIB::ZLIB ${HDF5_HL_LIBRARIES} ${HDF5_LIBRARIES} ${MATIO_LIBRARY}
  ${LIBZIP_LIBRARY})
target_include_directories(sweep_io SYSTEM PRIVATE ${HDF5_INCLUDE_DIRS} ${MATIO_INCLUDE_DIR}
  ${LIBZIP_INCLUDE_DIR})
