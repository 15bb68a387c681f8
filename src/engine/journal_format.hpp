#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>

#include "file.hpp"

/// The bytes of a journal, as docs/internals/storage.md lays them out.
namespace sweep::engine::format {

constexpr std::uint32_t version = 1;
constexpr std::size_t preamble_size = 16;
constexpr std::size_t frame_header_size = 32;
/// Keeps a record's length within 32 bits and within one MPI message.
constexpr std::size_t max_payload_size = std::size_t{1} << 30;

[[nodiscard]] Bytes preamble();

/// The version in the first bytes of a file, unless they are damaged or something else.
[[nodiscard]] std::optional<std::uint32_t> version_of(std::string_view start);

/// Appends the record's frame to `frames`, which will be written at `offset` in the file.
void put_frame(Bytes& frames, std::uint64_t offset, const Record& record);

/// Whether `frame`, read at `offset`, is one undamaged record of this subject.
[[nodiscard]] bool is_intact(std::string_view frame, std::uint64_t offset, const Subject& subject);

struct Scan {
    std::uint64_t end = preamble_size;    // of the last undamaged record
    std::uint64_t damaged_stretches = 0;  // An unfinished last record is no damage.
    std::uint64_t damaged_bytes = 0;
};

using Visitor = std::function<void(std::uint64_t offset, const Subject&, std::string_view payload)>;

/// Visits every undamaged record after the preamble, in order.
Scan scan(const File& file, const Visitor& visit);

}  // namespace sweep::engine::format
