#include "sweep/io/labelled_writer.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <hdf5_hl.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <stdexcept>

#include "hdf5.hpp"

namespace sweep::io {
namespace {

/// Enough to remove empty cells. Higher levels take longer and gain little on measured doubles.
constexpr unsigned deflate_level = 1;

/// netCDF needs the order in which things were made.
constexpr unsigned creation_order = H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED;

template <class Code>
Code check(Code code) {
    if (code < 0) {
        throw WriteError(hdf5_cause());
    }
    return code;
}

hid_t stored_type(NumberType type) {
    const std::array types{H5T_IEEE_F64LE, H5T_IEEE_F32LE, H5T_STD_I32LE, H5T_STD_I8LE};
    return types.at(static_cast<std::size_t>(type));
}

Handle creation_list(hid_t kind) {
    Handle list(check(H5Pcreate(kind)));
    check(H5Pset_attr_creation_order(list.id(), creation_order));
    check(H5Pset_obj_track_times(list.id(), false));
    if (kind != H5P_DATASET_CREATE) {
        check(H5Pset_link_creation_order(list.id(), creation_order));
    }
    return list;
}

void write_attribute(const Handle& object, const std::string& name, hid_t stored, hid_t held,
                     const Block::Shape& shape, const void* data) {
    const Handle space = make_space(shape);
    const Handle attribute(
        check(H5Acreate2(object.id(), name.c_str(), stored, space.id(), H5P_DEFAULT, H5P_DEFAULT)));
    check(H5Awrite(attribute.id(), held, data));
}

void write_text(const Handle& object, const std::string& name, const std::string& text) {
    const Handle type = text_type();
    const char* const characters = text.c_str();
    write_attribute(object, name, type.id(), type.id(), {}, static_cast<const void*>(&characters));
}

void write_attributes(const Handle& object, const Attributes& attributes) {
    for (const auto& [name, value] : attributes) {
        if (const auto* real = std::get_if<double>(&value)) {
            write_attribute(object, name, H5T_IEEE_F64LE, H5T_NATIVE_DOUBLE, {}, real);
        } else if (const auto* whole = std::get_if<int>(&value)) {
            write_attribute(object, name, H5T_STD_I32LE, H5T_NATIVE_INT, {}, whole);
        } else {
            write_text(object, name, std::get<std::string>(value));
        }
    }
}

void write_flags(const Handle& dataset, const ArraySpec& spec) {
    std::vector<double> values(spec.flags.size());
    std::iota(values.begin(), values.end(), 0);
    write_attribute(dataset, "flag_values", stored_type(spec.type), H5T_NATIVE_DOUBLE,
                    {values.size()}, values.data());
    write_text(dataset, "flag_meanings", fmt::format("{}", fmt::join(spec.flags, " ")));
}

Handle create_dataset(const Handle& group, const std::string& name, hid_t type,
                      const Block::Shape& shape, const Handle& creation) {
    const Handle space = make_space(shape);
    return Handle(check(H5Dcreate2(group.id(), name.c_str(), type, space.id(), H5P_DEFAULT,
                                   creation.id(), H5P_DEFAULT)));
}

Handle write_texts(const Handle& group, const std::string& name,
                   const std::vector<std::string>& texts) {
    std::vector<const char*> pointers(texts.size());
    std::ranges::transform(texts, pointers.begin(), [](const auto& text) { return text.c_str(); });
    const Handle type = text_type();
    Handle dataset =
        create_dataset(group, name, type.id(), {texts.size()}, creation_list(H5P_DATASET_CREATE));
    check(H5Dwrite(dataset.id(), type.id(), H5S_ALL, H5S_ALL, H5P_DEFAULT,
                   static_cast<const void*>(pointers.data())));
    return dataset;
}

Handle write_numbers(const Handle& group, const Axis& axis) {
    const Handle creation = creation_list(H5P_DATASET_CREATE);
    if (const hsize_t length = axis.size(); length > 0) {
        check(H5Pset_chunk(creation.id(), 1, &length));
        check(H5Pset_fletcher32(creation.id()));
    }
    Handle dataset =
        create_dataset(group, axis.name, stored_type(axis.type), {axis.size()}, creation);
    check(H5Dwrite(dataset.id(), H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT,
                   axis.values.data()));
    return dataset;
}

Handle find_or_write_axis(const Handle& group, const Axis& axis) {
    if (check(H5Lexists(group.id(), axis.name.c_str(), H5P_DEFAULT)) > 0) {
        return Handle(check(H5Dopen2(group.id(), axis.name.c_str(), H5P_DEFAULT)));
    }
    Handle scale = axis.labels.empty() ? write_numbers(group, axis)
                                       : write_texts(group, axis.name, axis.labels);
    check(H5DSset_scale(scale.id(), axis.name.c_str()));
    write_text(scale, "long_name", axis.long_name);
    write_attributes(scale, axis.attributes);
    return scale;
}

void attach(const Handle& group, const Handle& dataset, const std::vector<Axis>& axes) {
    for (unsigned index = 0; index < axes.size(); ++index) {
        check(H5DSattach_scale(dataset.id(), find_or_write_axis(group, axes[index]).id(), index));
    }
}

Handle chunked_creation_list(const Block& block, double fill) {
    Handle list = creation_list(H5P_DATASET_CREATE);
    const std::vector<hsize_t> chunk(block.full_shape().begin(), block.full_shape().end());
    check(H5Pset_chunk(list.id(), static_cast<int>(chunk.size()), chunk.data()));
    check(H5Pset_fill_value(list.id(), H5T_NATIVE_DOUBLE, &fill));
    if (H5Zfilter_avail(H5Z_FILTER_DEFLATE) > 0) {
        check(H5Pset_shuffle(list.id()));
        check(H5Pset_deflate(list.id(), deflate_level));
    }
    check(H5Pset_fletcher32(list.id()));
    return list;
}

Handle create_file(const std::filesystem::path& path) {
    const Handle access = file_access();
    // The 1.8 format has checksums on its metadata, and every current reader knows it.
    check(H5Pset_libver_bounds(access.id(), H5F_LIBVER_V18, H5F_LIBVER_V18));
    // Whole chunks are written once. Without a cache, a full disk shows in that very call.
    check(H5Pset_cache(access.id(), 0, 0, 0, 1.0));
    check(H5Pset_sieve_buf_size(access.id(), 0));
    const Handle creation = creation_list(H5P_FILE_CREATE);
    return Handle(check(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, creation.id(), access.id())));
}

}  // namespace

void ArrayWriter::finish() {
    if (block_.values().empty()) {
        return;
    }
    const Handle held = make_space(block_.shape());
    const Handle stored = select(dataset_, block_);
    check(H5Dwrite(dataset_.id(), H5T_NATIVE_DOUBLE, held.id(), stored.id(), H5P_DEFAULT,
                   block_.values().data()));
    block_.values().clear();
}

void ArrayWriter::move_to(std::uint64_t cell) {
    if (cell < reached_) {
        throw std::logic_error("the cells of an array must be set in order");
    }
    finish();
    block_.move_to(cell, fill_);
    reached_ = cell;
}

GroupWriter GroupWriter::add_group(const std::string& name) {
    const Handle creation = creation_list(H5P_GROUP_CREATE);
    return GroupWriter(Handle(
        check(H5Gcreate2(group_.id(), name.c_str(), H5P_DEFAULT, creation.id(), H5P_DEFAULT))));
}

void GroupWriter::set_attributes(const Attributes& attributes) {
    write_attributes(group_, attributes);
}

ArrayWriter GroupWriter::add_array(const ArraySpec& spec, const std::vector<Axis>& axes,
                                   std::size_t split_axes) {
    Block::Shape shape;
    for (const Axis& axis : axes) {
        shape.push_back(axis.size());
        find_or_write_axis(group_, axis);
    }
    Block block(shape, split_axes);
    Handle dataset = create_dataset(group_, spec.name, stored_type(spec.type), shape,
                                    chunked_creation_list(block, spec.fill));
    write_text(dataset, "long_name", spec.long_name);
    write_attributes(dataset, spec.attributes);
    if (!spec.flags.empty()) {
        write_flags(dataset, spec);
    }
    if (spec.fill_is_missing) {
        write_attribute(dataset, "_FillValue", stored_type(spec.type), H5T_NATIVE_DOUBLE, {1},
                        &spec.fill);
    }
    if (!spec.coordinate.empty()) {
        write_text(dataset, "coordinates", spec.coordinate);
    }
    attach(group_, dataset, axes);
    return {std::move(dataset), std::move(block), spec.fill};
}

void GroupWriter::add_texts(const std::string& name, const std::string& long_name, const Axis& axis,
                            const std::vector<std::string>& texts) {
    const Handle dataset = write_texts(group_, name, texts);
    write_text(dataset, "long_name", long_name);
    attach(group_, dataset, {axis});
}

FileWriter::FileWriter(const std::filesystem::path& path)
    : GroupWriter(create_file(path)), path_(path) {}

void FileWriter::close() {
    if (H5Fget_obj_count(group_.id(), H5F_OBJ_ALL | H5F_OBJ_LOCAL) != 1) {
        throw std::logic_error("a file cannot be closed while its groups or arrays are open");
    }
    check(H5Fclose(group_.release()));
    seal(path_);
}

}  // namespace sweep::io
