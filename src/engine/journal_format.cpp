#include "journal_format.hpp"

#include <zlib.h>

#include <algorithm>

#include "sweep/engine/codec.hpp"

namespace sweep::engine::format {
namespace {

constexpr std::string_view magic = "SWEEPJNL";
constexpr std::string_view frame_marker = "SWR1";
constexpr std::size_t checked_header_size = frame_header_size - sizeof(std::uint32_t);
/// Large reads suit parallel file systems.
constexpr std::size_t read_size = std::size_t{1} << 20;

std::uint32_t checksum(std::string_view bytes, std::uint32_t so_far = 0) {
    const void* data = bytes.data();
    return static_cast<std::uint32_t>(
        crc32_z(so_far, static_cast<const Bytef*>(data), bytes.size()));
}

/// Covers the offset too, so a frame that is quoted in a payload, or lies in a block that the file
/// system misplaced, is never taken for a record.
std::uint32_t header_checksum(std::string_view header, std::uint64_t offset) {
    return checksum(header.substr(0, checked_header_size), checksum(encode(offset)));
}

struct Header {
    std::uint32_t length = 0;
    Subject subject;
    std::uint32_t payload_checksum = 0;
};

std::optional<Header> parse_header(std::string_view bytes, std::uint64_t offset) {
    if (bytes.size() < frame_header_size || !bytes.starts_with(frame_marker)) {
        return std::nullopt;
    }
    Header header;
    std::uint32_t stored = 0;
    Decoder(bytes.substr(frame_marker.size()))(header.length, header.subject,
                                               header.payload_checksum, stored);
    if (stored != header_checksum(bytes, offset) || header.length > max_payload_size) {
        return std::nullopt;
    }
    return header;
}

/// Reads forwards through the bytes that a file had when the reading began.
class Window {
  public:
    explicit Window(const File& file) : file_(file), size_(file.size()) {}

    /// Fewer than `count` bytes only at the end. They last until the next call.
    std::string_view at(std::uint64_t offset, std::size_t count) {
        const std::uint64_t left = size_ - std::min(offset, size_);
        count = std::min<std::uint64_t>(count, left);
        if (offset + count > start_ + bytes_.size()) {
            start_ = offset;
            bytes_ = file_.read(offset, std::min<std::uint64_t>(std::max(count, read_size), left));
        }
        return std::string_view(bytes_).substr(offset - start_, count);
    }

    [[nodiscard]] std::uint64_t size() const { return size_; }

  private:
    const File& file_;
    std::uint64_t size_;
    std::uint64_t start_ = 0;
    Bytes bytes_;
};

void count_damage(Scan& scan, std::uint64_t up_to) {
    if (up_to > scan.end) {
        ++scan.damaged_stretches;
        scan.damaged_bytes += up_to - scan.end;
    }
}

}  // namespace

Bytes preamble() {
    const Bytes bytes = Bytes(magic) + encode(version);
    return bytes + encode(checksum(bytes));
}

std::optional<std::uint32_t> version_of(std::string_view start) {
    if (start.size() < preamble_size || !start.starts_with(magic)) {
        return std::nullopt;
    }
    const std::string_view checked = start.substr(0, magic.size() + sizeof(version));
    if (decode<std::uint32_t>(start.substr(checked.size())) != checksum(checked)) {
        return std::nullopt;
    }
    return decode<std::uint32_t>(checked.substr(magic.size()));
}

void put_frame(Bytes& frames, std::uint64_t offset, const Record& record) {
    const std::size_t start = frames.size();
    frames += frame_marker;
    frames += encode(static_cast<std::uint32_t>(record.payload.size()), record.subject,
                     checksum(record.payload));
    frames += encode(header_checksum(std::string_view(frames).substr(start), offset + start));
    frames += record.payload;
}

bool is_intact(std::string_view frame, std::uint64_t offset, const Subject& subject) {
    const auto header = parse_header(frame, offset);
    return header && header->subject == subject &&
           frame.size() == frame_header_size + header->length &&
           checksum(frame.substr(frame_header_size)) == header->payload_checksum;
}

Scan scan(const File& file, const Visitor& visit) {
    Window window(file);
    Scan result;
    std::uint64_t offset = preamble_size;
    while (offset + frame_header_size <= window.size()) {
        const auto header = parse_header(window.at(offset, frame_header_size), offset);
        if (!header) {
            ++offset;
            continue;
        }
        const std::string_view payload = window.at(offset + frame_header_size, header->length);
        if (payload.size() < header->length) {
            break;
        }
        const std::uint64_t next = offset + frame_header_size + payload.size();
        if (checksum(payload) == header->payload_checksum) {
            count_damage(result, offset);
            visit(offset, header->subject, payload);
            result.end = next;
        }
        offset = next;
    }
    count_damage(result, offset);
    return result;
}

}  // namespace sweep::engine::format
