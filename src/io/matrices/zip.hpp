#pragma once

#include <map>

#include "byte_stream.hpp"

namespace sweep::io {

/// Bytes whose length is known.
struct ZipMember {
    std::function<ByteSource()> open;
    std::uint64_t size = 0;     // once unpacked
    bool has_checksum = false;  // which the source verifies at its end
};

/// The members of a zip archive, by name. They keep it open. Throws BadMatrix if its directory is
/// damaged, or if a member is neither stored nor deflated.
[[nodiscard]] std::map<std::string, ZipMember> list_zip(const std::filesystem::path& path);

}  // namespace sweep::io
