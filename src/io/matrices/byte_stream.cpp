#include "byte_stream.hpp"

#include <algorithm>
#include <fstream>
#include <memory>
#include <new>

#include "sweep/io/matrices.hpp"

namespace sweep::io {
namespace {

constexpr std::uint64_t piece_bytes = 1 << 15;

Bytef* zlib_bytes(std::string& bytes) { return reinterpret_cast<Bytef*>(bytes.data()); }

}  // namespace

ByteSource open_stretch(const Stretch& stretch) {
    const auto file = std::make_shared<std::ifstream>(stretch.path, std::ios::binary);
    file->seekg(static_cast<std::streamoff>(stretch.offset));
    return [file, unread = stretch.size](std::span<char> room) mutable -> std::size_t {
        room = room.first(std::min<std::uint64_t>(room.size(), unread));
        unread -= file->read(room.data(), std::ssize(room)).gcount();
        require_intact(!file->bad(), "the system cannot read it");
        return file->gcount();
    };
}

ByteStream::ByteStream(ByteSource source, Packing packing)
    : source_(std::move(source)), packing_(packing) {
    if (packing_ != Packing::stored &&
        inflateInit2(&inflater_, static_cast<int>(packing_)) != Z_OK) {
        throw std::bad_alloc();
    }
}

ByteStream::~ByteStream() { inflateEnd(&inflater_); }

std::string ByteStream::read_stored(std::uint64_t most) {
    std::string bytes(most, '\0');
    bytes.resize(source_(bytes));
    return bytes;
}

std::string ByteStream::read_packed(std::uint64_t most) {
    std::string bytes(most, '\0');
    inflater_.next_out = zlib_bytes(bytes);
    inflater_.avail_out = static_cast<uInt>(most);
    for (int status = Z_OK; inflater_.avail_out > 0 && status != Z_BUF_ERROR;) {
        if (inflater_.avail_in == 0) {
            input_ = read_stored(piece_bytes);
            inflater_.next_in = zlib_bytes(input_);
            inflater_.avail_in = static_cast<uInt>(input_.size());
        }
        if (ended_ && (packing_ != Packing::gzip || inflater_.avail_in == 0)) {
            break;
        }
        if (ended_) {  // A gzip file may be several, end to end.
            inflateReset(&inflater_);
        }
        status = inflate(&inflater_, Z_NO_FLUSH);
        ended_ = status == Z_STREAM_END;
        require_intact(ended_ || status == Z_OK || status == Z_BUF_ERROR,
                       inflater_.msg == nullptr ? "it cannot be unpacked" : inflater_.msg);
    }
    bytes.resize(most - inflater_.avail_out);
    return bytes;
}

std::string ByteStream::read(std::uint64_t most) {
    std::string bytes;
    while (bytes.size() < most) {
        const std::uint64_t wanted = std::min(most - bytes.size(), piece_bytes);
        const std::string piece =
            packing_ == Packing::stored ? read_stored(wanted) : read_packed(wanted);
        if (piece.empty()) {
            break;
        }
        bytes += piece;
    }
    return bytes;
}

std::uint64_t ByteStream::skip_rest() {
    std::uint64_t count = 0;
    while (const std::size_t more = read(piece_bytes).size()) {
        count += more;
    }
    return count;
}

void require_intact(bool holds, std::string_view sign) {
    if (!holds) {
        throw BadMatrix("is truncated or damaged (" + std::string(sign) + ")");
    }
}

std::uint64_t number_at(std::string_view bytes, std::size_t offset, std::size_t width,
                        bool big_endian) {
    require_intact(offset + width <= bytes.size(), "it ends early");
    std::uint64_t number = 0;
    for (std::size_t byte = 0; byte < width; ++byte) {
        const std::size_t at = offset + (big_endian ? byte : width - 1 - byte);
        number = number << 8 | static_cast<unsigned char>(bytes[at]);
    }
    return number;
}

}  // namespace sweep::io
