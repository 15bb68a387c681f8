#include "hdf5.hpp"

#include <algorithm>
#include <string_view>
#include <type_traits>
#include <vector>

#include "sweep/io/file.hpp"

namespace sweep::io {
namespace {

static_assert(std::is_same_v<hid_t, std::int64_t>, "HDF5 1.10 or later is needed");

std::vector<hsize_t> sizes(const Block::Shape& shape) { return {shape.begin(), shape.end()}; }

}  // namespace

Handle::~Handle() {
    if (valid()) {
        H5Idec_ref(id_);
    }
}

void silence_hdf5() {
    // HDF5's clean-up at exit crashes on a file that it could not close, as on a full disk.
    H5dont_atexit();
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

Handle file_access() {
    silence_hdf5();
    Handle access(H5Pcreate(H5P_FILE_ACCESS));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERS_MINOR == 10 && H5_VERS_RELEASE >= 7)
    H5Pset_file_locking(access.id(), false, true);
#endif
    return access;
}

Handle open_hdf5(const std::filesystem::path& path) {
    require_readable(path);
    const Handle access = file_access();
    Handle file(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access.id()));
    if (!file.valid()) {
        const std::string cause = hdf5_cause();
        if (cause.find("signature not found") != std::string::npos) {
            throw ReadError(path, "is not an HDF5 file");
        }
        throw ReadError(path, "is truncated or damaged (" + cause + ")");
    }
    return file;
}

std::string hdf5_cause() {
    std::string cause = "unknown HDF5 error";
    const auto keep_deepest = [](unsigned depth, const H5E_error2_t* error, void* text) -> herr_t {
        if (depth == 0 && error->desc != nullptr) {
            *static_cast<std::string*>(text) = error->desc;
        }
        return 0;
    };
    H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_deepest, &cause);

    // The system's own words are buried in a dump of the call.
    constexpr std::string_view marker = "error message = '";
    if (const std::size_t found = cause.find(marker); found != std::string::npos) {
        const std::size_t start = found + marker.size();
        cause = cause.substr(start, cause.find('\'', start) - start);
    }
    std::ranges::replace(cause, '\n', ' ');
    return cause;
}

Handle text_type() {
    Handle type(H5Tcopy(H5T_C_S1));
    H5Tset_size(type.id(), H5T_VARIABLE);
    H5Tset_cset(type.id(), H5T_CSET_UTF8);
    return type;
}

Handle make_space(const Block::Shape& shape) {
    return Handle(H5Screate_simple(static_cast<int>(shape.size()), sizes(shape).data(), nullptr));
}

Block::Shape shape_of(const Handle& dataset) {
    const Handle space(H5Dget_space(dataset.id()));
    std::vector<hsize_t> shape(std::max(H5Sget_simple_extent_ndims(space.id()), 0));
    H5Sget_simple_extent_dims(space.id(), shape.data(), nullptr);
    return {shape.begin(), shape.end()};
}

Handle select(const Handle& dataset, const Block& block) {
    Handle space(H5Dget_space(dataset.id()));
    H5Sselect_hyperslab(space.id(), H5S_SELECT_SET, sizes(block.corner()).data(), nullptr,
                        sizes(block.shape()).data(), nullptr);
    return space;
}

}  // namespace sweep::io
