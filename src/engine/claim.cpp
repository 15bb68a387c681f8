#include "claim.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>
#include <sstream>
#include <system_error>

#include "launcher.hpp"

namespace sweep::engine {
namespace {

constexpr std::string_view claim_format = "sweep-lock-1";
/// Every claim is padded to this size, so that each overwrites the last and needs no more disk.
constexpr std::size_t claim_size = 512;

KernelLock ask_kernel(const File& file, int command) {
    struct flock whole {};
    whole.l_type = F_WRLCK;
    whole.l_whence = SEEK_SET;
    if (::fcntl(file.descriptor(), command, &whole) != 0) {
        return errno == EAGAIN || errno == EACCES ? KernelLock::busy : KernelLock::unsupported;
    }
    return command == F_OFD_GETLK && whole.l_type != F_UNLCK ? KernelLock::busy : KernelLock::free;
}

}  // namespace

Claim own_claim() {
    Claim claim{launcher::host_name(), ::getpid(), random_token(), random_token()};
    std::ifstream("/proc/sys/kernel/random/boot_id") >> claim.kernel;
    return claim;
}

std::optional<Claim> read_claim(const std::filesystem::path& path) {
    std::istringstream text;
    try {
        // Only when the file is opened anew does NFS fetch what another node wrote.
        text.str(File(path, O_RDONLY).read(0, claim_size));
    } catch (const std::system_error&) {
        return std::nullopt;
    }
    std::string format;
    Claim claim;
    text >> format >> claim.host >> claim.process >> claim.kernel >> claim.token >>
        claim.heartbeats;
    if (!text || format != claim_format) {
        return std::nullopt;
    }
    std::getline(text >> std::ws, claim.remark);
    return claim;
}

void write_claim(const File& file, const Claim& claim) {
    std::string text =
        fmt::format("{} {} {} {} {} {}\n{}\n", claim_format, claim.host, claim.process,
                    claim.kernel, claim.token, claim.heartbeats, claim.remark);
    text.resize(claim_size, ' ');
    file.write(0, text);
    file.sync();
}

KernelLock take_kernel_lock(const File& file) { return ask_kernel(file, F_OFD_SETLK); }
KernelLock test_kernel_lock(const File& file) { return ask_kernel(file, F_OFD_GETLK); }

}  // namespace sweep::engine
