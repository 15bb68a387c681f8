#pragma once

#include <map>
#include <optional>

#include "byte_stream.hpp"

namespace sweep::io {

/// Bytes whose length is known, and in an archive their checksum too.
struct ZipMember {
    Stretch stretch;
    std::uint64_t size = 0;  // once unpacked
    std::optional<std::uint64_t> checksum{};
};

/// The members of a zip or zip64 archive, by name. Throws BadMatrix if its directory is damaged,
/// or if a member is neither stored nor deflated.
[[nodiscard]] std::map<std::string, ZipMember> list_zip(const std::filesystem::path& path);

}  // namespace sweep::io
