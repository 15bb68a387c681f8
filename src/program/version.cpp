#include "version.hpp"

#include "sweep/engine/session.hpp"
#include "sweep/io/file.hpp"
#include "sweep/linalg/threads.hpp"

namespace sweep::program {

std::string sweep_version() { return SWEEP_VERSION; }

std::string library_versions() {
    return linalg::library_versions() + "; " + io::library_versions() + "; " +
           engine::mpi_version();
}

}  // namespace sweep::program
