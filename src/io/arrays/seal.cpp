#include <fmt/format.h>
#include <zlib.h>

#include <cerrno>
#include <fstream>
#include <vector>

#include "hdf5.hpp"
#include "sweep/io/file.hpp"

namespace sweep::io {
namespace {

constexpr std::string_view seal_start = "\nsweep-crc32 ";
constexpr std::streamoff seal_size = seal_start.size() + 9;

/// For so many bytes from the start. Empty if they cannot be read.
std::string seal_of(std::istream& file, std::streamoff size) {
    std::vector<char> block(std::size_t{1} << 20);
    uLong sum = 0;
    for (file.seekg(0); size > 0 && file; size -= file.gcount()) {
        file.read(block.data(), std::min(size, std::ssize(block)));
        sum = crc32_z(sum, reinterpret_cast<const Bytef*>(block.data()), file.gcount());
    }
    return file ? fmt::format("{}{:08x}\n", seal_start, sum) : "";
}

}  // namespace

void seal(const std::filesystem::path& path) {
    std::fstream file(path, std::ios::in | std::ios::out | std::ios::binary | std::ios::ate);
    const std::string line = seal_of(file, file.tellg());
    file.seekp(0, std::ios::end) << line;
    file.close();
    if (!file) {
        throw WriteError(std::generic_category().message(errno));
    }
}

bool has_broken_seal(const std::filesystem::path& path) {
    std::ifstream file(path, std::ios::binary);
    const std::streamoff size = file.seekg(-seal_size, std::ios::end).tellg();
    std::string line(seal_size, '\0');
    file.read(line.data(), seal_size);
    return line.starts_with(seal_start) && line != seal_of(file, size);
}

}  // namespace sweep::io
