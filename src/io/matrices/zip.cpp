#include <zip.h>

#include <memory>

#include "byte_stream.hpp"
#include "conversions.hpp"
#include "sweep/io/matrices.hpp"

namespace sweep::io {
namespace {

using Archive = std::shared_ptr<zip_t>;

void require_zip(bool holds, int error) {
    static const std::map<int, std::string_view> signs = {
        {ZIP_ER_EXISTS, "the archive has a name twice"},
        {ZIP_ER_INCONS, "the archive contradicts itself; if numpy.load reads it, save it again"},
        {ZIP_ER_CRC, "an array fails its checksum"},
        {ZIP_ER_OPEN, "the system cannot read it"},
        {ZIP_ER_READ, "the system cannot read it"}};
    require_intact(
        holds, signs.contains(error) ? signs.at(error) : "the archive is broken, or lacks its end");
}

ByteSource open_member(const Archive& archive, zip_uint64_t index) {
    zip_file_t* const opened = zip_fopen_index(archive.get(), index, 0);
    require_zip(opened != nullptr, zip_error_code_zip(zip_get_error(archive.get())));
    const std::shared_ptr<zip_file_t> file(opened, [archive](zip_file_t* own) { zip_fclose(own); });
    return [file](std::span<char> room) {
        const zip_int64_t count = zip_fread(file.get(), room.data(), room.size());
        require_zip(count >= 0, zip_error_code_zip(zip_file_get_error(file.get())));
        return static_cast<std::size_t>(count);
    };
}

/// Other methods can pack terabytes into a small file, and not every libzip has them.
void require_plain_packing(const std::filesystem::path& path, const zip_stat_t& entry) {
    if (entry.encryption_method != ZIP_EM_NONE) {
        throw BadMatrix("is encrypted; unpack it with its password");
    }
    const std::string complaint = "is packed by a method other than deflate; ";
    if (entry.comp_method == ZIP_CM_BZIP2 || entry.comp_method == ZIP_CM_LZMA) {
        throw BadMatrix(complaint +
                        "convert it in Python: from zipfile import ZipFile; old = ZipFile(" +
                        python_string(path) +
                        "); new = ZipFile('converted.npz', 'w'); [new.writestr(name, "
                        "old.read(name)) for name in old.namelist()]; new.close()");
    }
    if (entry.comp_method != ZIP_CM_STORE && entry.comp_method != ZIP_CM_DEFLATE) {
        throw BadMatrix(complaint + "unpack it with the program that packed it");
    }
}

}  // namespace

std::map<std::string, ZipMember> list_zip(const std::filesystem::path& path) {
    int error = ZIP_ER_OK;
    // No checksum covers a name, but the archive has it twice, and ZIP_CHECKCONS compares the two.
    const Archive archive(zip_open(path.c_str(), ZIP_RDONLY | ZIP_CHECKCONS, &error), zip_discard);
    require_zip(archive != nullptr, error);
    std::map<std::string, ZipMember> members;
    for (zip_stat_t entry;
         zip_stat_index(archive.get(), members.size(), ZIP_FL_ENC_RAW, &entry) == 0;) {
        require_plain_packing(path, entry);
        const ZipMember member{std::bind_front(open_member, archive, entry.index), entry.size,
                               true};
        require_zip(members.emplace(entry.name, member).second, ZIP_ER_EXISTS);
    }
    require_zip(std::ssize(members) == zip_get_num_entries(archive.get(), 0), ZIP_ER_INCONS);
    return members;
}

}  // namespace sweep::io
