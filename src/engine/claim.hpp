#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

#include "file.hpp"

// What a lock file holds, and the kernel's lock on it.

namespace sweep::engine {

/// The line "sweep-lock-1 HOST PROCESS KERNEL TOKEN HEARTBEATS", and a line with the remark.
struct Claim {
    std::string host;
    long process = 0;
    std::string kernel;  // that holds its lock; differs between machines, and between boots of one
    std::string token;   // differs between runs
    std::uint64_t heartbeats = 0;
    std::string remark{};

    bool operator==(const Claim&) const = default;
};

[[nodiscard]] Claim own_claim();
[[nodiscard]] std::optional<Claim> read_claim(const std::filesystem::path& path);
void write_claim(const File& file, const Claim& claim);

enum class KernelLock { free, busy, unsupported };

/// Takes the lock if it is free. It belongs to the open file, so `read_claim` does not release it.
KernelLock take_kernel_lock(const File& file);
[[nodiscard]] KernelLock test_kernel_lock(const File& file);

}  // namespace sweep::engine
