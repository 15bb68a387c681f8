#pragma once

#include <zlib.h>

#include <cstdint>
#include <map>
#include <string>
#include <vector>

// Small files, made byte by byte.

namespace sweep::io::testing {

inline std::string little_endian(std::uint64_t number, int width) {
    std::string bytes;
    for (int byte = 0; byte < width; ++byte) {
        bytes += static_cast<char>(number >> (8 * byte));
    }
    return bytes;
}

inline std::string npy(const std::string& type, const std::string& shape, const std::string& data) {
    const std::string header =
        "{'descr': '" + type + "', 'fortran_order': False, 'shape': (" + shape + "), }\n";
    return "\x93NUMPY" + little_endian(1, 2) + little_endian(header.size(), 2) + header + data;
}

inline std::string npy_list(const std::vector<int>& numbers) {
    std::string data;
    for (const int number : numbers) {
        data += little_endian(number, 4);
    }
    return npy("<i4", std::to_string(numbers.size()) + ",", data);
}

/// The sign and size of `window` choose raw deflate or gzip, as in zlib.
inline std::string packed(std::string bytes, int window) {
    z_stream stream{};
    deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, window, 1, Z_DEFAULT_STRATEGY);
    std::string result(deflateBound(&stream, bytes.size()), '\0');
    stream.next_in = reinterpret_cast<Bytef*>(bytes.data());
    stream.avail_in = bytes.size();
    stream.next_out = reinterpret_cast<Bytef*>(result.data());
    stream.avail_out = result.size();
    deflate(&stream, Z_FINISH);
    result.resize(stream.total_out);
    deflateEnd(&stream);
    return result;
}

inline std::string npz(const std::map<std::string, std::string>& arrays, bool deflated = false) {
    std::string members;
    std::string directory;
    for (const auto& [key, bytes] : arrays) {
        const std::string name = key + ".npy";
        const std::string data = deflated ? packed(bytes, -MAX_WBITS) : bytes;
        const uLong checksum = crc32(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
        const std::string shared = little_endian(20, 4) + little_endian(deflated ? 8 : 0, 6) +
                                   little_endian(checksum, 4) + little_endian(data.size(), 4) +
                                   little_endian(bytes.size(), 4) + little_endian(name.size(), 4);
        directory += "PK\1\2" + little_endian(20, 2) + shared + std::string(10, '\0') +
                     little_endian(members.size(), 4) + name;
        members += "PK\3\4" + shared + name + data;
    }
    const std::string count = little_endian(arrays.size(), 2);
    return members + directory + "PK\5\6" + little_endian(0, 4) + count + count +
           little_endian(directory.size(), 4) + little_endian(members.size(), 6);
}

}  // namespace sweep::io::testing
