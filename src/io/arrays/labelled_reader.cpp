#include "sweep/io/labelled_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "hdf5.hpp"

namespace sweep::io {
namespace {

/// An axis or a list of texts is read whole. None of ours comes near this length.
constexpr std::uint64_t longest_list = 100'000'000;

constexpr std::string_view rebuilding =
    "run its job again with --overwrite to write it from the journal";

[[noreturn]] void throw_damaged(const std::filesystem::path& path, const std::string& name,
                                const std::string& cause) {
    throw ReadError(
        path, fmt::format("is damaged: cannot read \"{}\" ({}); {}", name, cause, rebuilding));
}

/// HDF5 itself can crash or hang on damage, so the seal comes first.
Handle open_intact(const std::filesystem::path& path) {
    require_readable(path);
    if (has_broken_seal(path)) {
        throw ReadError(path, fmt::format("is damaged, as its checksum shows; {}", rebuilding));
    }
    return open_hdf5(path);
}

std::string take_text(char* characters) {
    std::string text = characters != nullptr ? characters : "";
    H5free_memory(characters);
    return text;
}

template <class Item>
std::vector<Item> read_list(const std::filesystem::path& path, const std::string& name,
                            const Handle& dataset, hid_t type) {
    const Block::Shape shape = shape_of(dataset);
    if (shape.size() != 1 || shape[0] == 0 || shape[0] > longest_list) {
        throw_damaged(path, name, "it is not a list");
    }
    std::vector<Item> items(shape[0]);
    void* const buffer = static_cast<void*>(items.data());
    if (H5Dread(dataset.id(), type, H5S_ALL, H5S_ALL, H5P_DEFAULT, buffer) < 0) {
        throw_damaged(path, name, hdf5_cause());
    }
    return items;
}

/// How many leading axes the stored chunks have one entry of.
std::size_t split_axes(const Handle& dataset, std::size_t rank) {
    const Handle creation(H5Dget_create_plist(dataset.id()));
    std::vector<hsize_t> chunk(rank, 0);
    H5Pget_chunk(creation.id(), static_cast<int>(rank), chunk.data());
    return std::ranges::find_if(chunk, [](hsize_t side) { return side != 1; }) - chunk.begin();
}

}  // namespace

void ArrayReader::load(std::uint64_t cell) {
    block_.move_to(cell, 0);
    const Handle held = make_space(block_.shape());
    const Handle stored = select(dataset_, block_);
    if (H5Dread(dataset_.id(), H5T_NATIVE_DOUBLE, held.id(), stored.id(), H5P_DEFAULT,
                block_.values().data()) < 0) {
        block_.values().clear();
        throw_damaged(path_, name_, hdf5_cause());
    }
}

FileReader::FileReader(const std::filesystem::path& path) : path_(path), file_(open_intact(path)) {}

Handle FileReader::open_attribute(const std::string& name, const std::string& owner) const {
    Handle attribute(
        H5Aopen_by_name(file_.id(), owner.c_str(), name.c_str(), H5P_DEFAULT, H5P_DEFAULT));
    const Handle space(H5Aget_space(attribute.id()));
    return H5Sget_simple_extent_npoints(space.id()) == 1 ? std::move(attribute) : Handle();
}

std::optional<std::string> FileReader::text_attribute(const std::string& name,
                                                      const std::string& owner) const {
    const Handle attribute = open_attribute(name, owner);
    const Handle type(H5Aget_type(attribute.id()));
    char* characters = nullptr;
    if (H5Tis_variable_str(type.id()) <= 0 ||
        H5Aread(attribute.id(), type.id(), static_cast<void*>(&characters)) < 0) {
        return std::nullopt;
    }
    return take_text(characters);
}

std::optional<double> FileReader::number_attribute(const std::string& name,
                                                   const std::string& owner) const {
    const Handle attribute = open_attribute(name, owner);
    double number = 0;
    if (H5Aread(attribute.id(), H5T_NATIVE_DOUBLE, &number) < 0) {
        return std::nullopt;
    }
    return number;
}

bool FileReader::has(const std::string& name) const {
    return H5Lexists(file_.id(), name.c_str(), H5P_DEFAULT) > 0;
}

Handle FileReader::open(const std::string& name) const {
    Handle dataset(H5Dopen2(file_.id(), name.c_str(), H5P_DEFAULT));
    if (!dataset.valid()) {
        throw_damaged(path_, name, hdf5_cause());
    }
    return dataset;
}

bool FileReader::is_empty(const std::string& name) const {
    return shape_of(open(name)) == Block::Shape{0};
}

std::vector<double> FileReader::numbers(const std::string& name) const {
    return read_list<double>(path_, name, open(name), H5T_NATIVE_DOUBLE);
}

std::vector<std::string> FileReader::texts(const std::string& name) const {
    const Handle type = text_type();
    std::vector<std::string> texts;
    for (char* const characters : read_list<char*>(path_, name, open(name), type.id())) {
        texts.push_back(take_text(characters));
    }
    return texts;
}

ArrayReader FileReader::array(const std::string& name, const Block::Shape& shape) const {
    Handle dataset = open(name);
    if (shape_of(dataset) != shape) {
        throw_damaged(path_, name, "its shape does not match its axes");
    }
    Block block(shape, split_axes(dataset, shape.size()));
    return {path_, name, std::move(dataset), std::move(block)};
}

}  // namespace sweep::io
