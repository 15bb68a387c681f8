#pragma once

#include <zlib.h>

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <string_view>

namespace sweep::io {

/// Each value is what zlib takes as its window bits.
enum class Packing { stored = 0, zlib = MAX_WBITS, gzip = MAX_WBITS + 16 };

/// A part of a file, or by default all of it.
struct Stretch {
    std::filesystem::path path;
    Packing packing = Packing::stored;
    std::uint64_t offset = 0;
    std::uint64_t size = UINT64_MAX;  // in the file
};

/// Puts its next bytes into the room, and counts them: 0 at the end. Throws BadMatrix.
using ByteSource = std::function<std::size_t(std::span<char> room)>;

/// The bytes of a stretch as they are in the file.
[[nodiscard]] ByteSource open_stretch(const Stretch& stretch);

/// Bytes whose length is known.
struct ZipMember {
    std::function<ByteSource()> open;
    std::uint64_t size = 0;     // once unpacked
    bool has_checksum = false;  // which the source verifies at its end
};

/// The members of a zip archive, by name. They keep it open. Throws BadMatrix if its directory is
/// damaged, or if a member is neither stored nor deflated.
[[nodiscard]] std::map<std::string, ZipMember> list_zip(const std::filesystem::path& path);

/// Unpacks a stretch bit by bit, so that memory follows the bytes that are there and not a length
/// that a header claims. Throws BadMatrix if they are damaged.
class ByteStream {
  public:
    explicit ByteStream(ByteSource source, Packing packing = Packing::stored);
    explicit ByteStream(const Stretch& stretch)
        : ByteStream(open_stretch(stretch), stretch.packing) {}
    ByteStream(const ByteStream&) = delete;
    ByteStream& operator=(const ByteStream&) = delete;
    ~ByteStream();

    /// Gives fewer bytes only at the end.
    [[nodiscard]] std::string read(std::uint64_t most);
    /// Returns the number of bytes that were left.
    std::uint64_t skip_rest();

    /// After the last byte: whether packed data lacked their end, and so their checksum.
    [[nodiscard]] bool is_cut_short() const { return packing_ != Packing::stored && !ended_; }

  private:
    std::string read_stored(std::uint64_t most);
    std::string read_packed(std::uint64_t most);

    ByteSource source_;
    Packing packing_;
    std::string input_;
    z_stream inflater_{};
    bool ended_ = false;
};

/// Throws BadMatrix, "is truncated or damaged (sign)", unless the condition holds.
void require_intact(bool holds, std::string_view sign);

/// The unsigned number in up to 8 bytes. Throws BadMatrix if they are not all there.
[[nodiscard]] std::uint64_t number_at(std::string_view bytes, std::size_t offset, std::size_t width,
                                      bool big_endian = false);

}  // namespace sweep::io
