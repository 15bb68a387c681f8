set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(spdlog REQUIRED)
find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)

sweep_layer(engine
  SOURCES checkpoints.cpp executor.cpp file.cpp journal.cpp journal_format.cpp launcher.cpp
    lock.cpp log.cpp mailbox.cpp master.cpp message.cpp periodic.cpp progress.cpp scheduler.cpp
    serve.cpp session.cpp signals.cpp
  PRIVATE MPI::MPI_CXX spdlog::spdlog Threads::Threads ZLIB::ZLIB)
