#include "zip.hpp"

#include <algorithm>
#include <tuple>

#include "sweep/io/matrices.hpp"

// The offsets are those of the records in PKWARE's specification of the format.

namespace sweep::io {
namespace {

constexpr std::string_view broken_directory = "the archive's directory is broken";

std::string bytes_at(const std::filesystem::path& path, std::uint64_t offset, std::uint64_t size) {
    std::string bytes = ByteStream({path, Packing::stored, offset}).read(size);
    require_intact(bytes.size() == size, broken_directory);
    return bytes;
}

struct ZipDirectory {
    std::uint64_t entries;
    std::uint64_t size;
    std::uint64_t offset;
};

ZipDirectory find_zip_directory(const std::filesystem::path& path) {
    constexpr std::uint64_t end_bytes = 22;
    constexpr std::uint64_t locator_bytes = 20;
    constexpr std::uint64_t longest_comment = 0xffff;
    const std::uint64_t size = std::filesystem::file_size(path);
    const std::uint64_t length = std::min(size, locator_bytes + end_bytes + longest_comment);
    const std::string tail = bytes_at(path, size - length, length);
    const std::size_t end = tail.rfind("PK\5\6", length - end_bytes);
    require_intact(end != std::string::npos, "the archive has no directory at its end");
    if (end < locator_bytes || tail.compare(end - locator_bytes, 4, "PK\6\7") != 0) {
        require_intact(end + end_bytes + number_at(tail, end + 20, 2) <= length, broken_directory);
        return {number_at(tail, end + 10, 2), number_at(tail, end + 12, 4),
                number_at(tail, end + 16, 4)};
    }
    const std::string wide = bytes_at(path, number_at(tail, end - locator_bytes + 8, 8), 56);
    require_intact(wide.starts_with("PK\6\6"), broken_directory);
    return {number_at(wide, 32, 8), number_at(wide, 40, 8), number_at(wide, 48, 8)};
}

/// Replaces the numbers that did not fit in four bytes by those of the zip64 field.
void widen_to_zip64(std::string_view fields, ZipMember& member) {
    constexpr std::uint64_t zip64_field = 1;
    std::size_t at = 0;
    while (at + 4 <= fields.size() && number_at(fields, at, 2) != zip64_field) {
        at += 4 + number_at(fields, at + 2, 2);
    }
    for (std::uint64_t* number : {&member.size, &member.stretch.size, &member.stretch.offset}) {
        if (*number == UINT32_MAX) {
            *number = number_at(fields, at + 4, 8);
            at += 8;
        }
    }
}

/// Reads the next entry of the directory, and finds its data behind the member's own header.
std::pair<std::string, ZipMember> read_zip_entry(const std::filesystem::path& path,
                                                 ByteStream& directory) {
    constexpr std::uint64_t header_bytes = 30;
    const std::string entry = directory.read(46);
    require_intact(entry.starts_with("PK\1\2"), broken_directory);
    const std::uint64_t method = number_at(entry, 10, 2);
    if (const bool encrypted = number_at(entry, 8, 2) % 2 == 1;
        encrypted || (method != 0 && method != Z_DEFLATED)) {
        throw BadMatrix(
            "is encrypted, or packed by a method other than deflate; convert it in Python: import "
            "numpy; numpy.savez('converted.npz', **numpy.load('" +
            path.string() + "'))");
    }
    ZipMember member{{path, method == 0 ? Packing::stored : Packing::deflate,
                      number_at(entry, 42, 4), number_at(entry, 20, 4)},
                     number_at(entry, 24, 4),
                     number_at(entry, 16, 4)};
    const std::string name = directory.read(number_at(entry, 28, 2));
    widen_to_zip64(directory.read(number_at(entry, 30, 2)), member);
    std::ignore = directory.read(number_at(entry, 32, 2));  // its comment

    // No checksum covers a name, but the archive has it twice.
    const std::string header = bytes_at(path, member.stretch.offset, header_bytes + name.size());
    require_intact(header.starts_with("PK\3\4") && number_at(header, 26, 2) == name.size() &&
                       header.ends_with(name),
                   broken_directory);
    member.stretch.offset += header.size() + number_at(header, 28, 2);
    return {name, member};
}

}  // namespace

std::map<std::string, ZipMember> list_zip(const std::filesystem::path& path) {
    const ZipDirectory place = find_zip_directory(path);
    ByteStream directory({path, Packing::stored, place.offset, place.size});
    std::map<std::string, ZipMember> members;
    for (std::uint64_t entry = 0; entry < place.entries; ++entry) {
        require_intact(members.insert(read_zip_entry(path, directory)).second,
                       "the archive has a name twice");
    }
    require_intact(directory.skip_rest() == 0, broken_directory);
    return members;
}

}  // namespace sweep::io
