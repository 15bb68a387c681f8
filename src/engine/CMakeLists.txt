set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(fmt REQUIRED)
find_package(spdlog REQUIRED)
find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)

# Before glibc 2.34, the timers are in librt.
sweep_layer(engine PRIVATE MPI::MPI_CXX fmt::fmt spdlog::spdlog Threads::Threads ZLIB::ZLIB rt)
