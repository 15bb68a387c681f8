#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <memory>
#include <numeric>
#include <set>

#include "hdf5.hpp"
#include "matrix_formats.hpp"

namespace sweep::io {
namespace {

Handle open_object(const Handle& parent, const std::string& name) {
    Handle object(H5Oopen(parent.id(), name.c_str(), H5P_DEFAULT));
    if (!object.valid()) {
        throw BadMatrix("is damaged, or links to something that is missing");
    }
    return object;
}

bool is_dataset(const Handle& object) { return H5Iget_type(object.id()) == H5I_DATASET; }
bool has_attribute(const Handle& object, const char* name) {
    return H5Aexists(object.id(), name) > 0;
}

/// Maps a stored pair of numbers to std::complex. h5py calls them "r" and "i", Octave and MATLAB
/// "real" and "imag", and others "re" and "im". Invalid for any other compound.
Handle complex_type(const Handle& stored) {
    Handle type(H5Tcreate(H5T_COMPOUND, sizeof(std::complex<double>)));
    std::string initials;
    for (unsigned member = 0; member < 2 && H5Tget_nmembers(stored.id()) == 2; ++member) {
        char* const name = H5Tget_member_name(stored.id(), member);
        initials += static_cast<char>(std::tolower(static_cast<unsigned char>(name[0])));
        H5Tinsert(type.id(), name, initials.back() == 'r' ? 0 : sizeof(double), H5T_NATIVE_DOUBLE);
        H5free_memory(name);
    }
    return initials == "ri" || initials == "ir" ? std::move(type) : Handle();
}

/// HDF5 converts some other classes to real numbers by dropping what does not fit.
bool holds_numbers(const Handle& dataset) {
    const Handle stored(H5Dget_type(dataset.id()));
    const H5T_class_t type = H5Tget_class(stored.id());
#if H5_VERSION_GE(2, 0, 0)
    if (type == H5T_COMPLEX) {
        return true;
    }
#endif
    return type == H5T_COMPOUND ? complex_type(stored).valid()
                                : std::set{H5T_FLOAT, H5T_INTEGER, H5T_ENUM}.contains(type);
}

/// Says so if a dataset needs a filter that this HDF5 lacks.
void require_filters(const Handle& dataset) {
    constexpr H5Z_filter_t lzf = 32000;  // which h5py has built in
    const Handle properties(H5Dget_create_plist(dataset.id()));
    for (int index = 0; index < H5Pget_nfilters(properties.id()); ++index) {
        std::array<char, 32> name{};
        const H5Z_filter_t filter = H5Pget_filter2(properties.id(), index, nullptr, nullptr,
                                                   nullptr, name.size() - 1, name.data(), nullptr);
        if (H5Zfilter_avail(filter) <= 0) {
            std::array<char, 4096> path{};
            H5Fget_name(dataset.id(), path.data(), path.size() - 1);
            throw BadMatrix(fmt::format(
                "needs the HDF5 filter {} ({}), which is not installed; convert the file in "
                "Python: import h5py{}; out = h5py.File('converted.h5', 'w'); "
                "h5py.File('{}').visititems(lambda k, v: out.update({{k: v[()]}}) if "
                "isinstance(v, h5py.Dataset) else None); out.close()",
                filter, filter == lzf ? "LZF" : name.data(), filter == lzf ? "" : ", hdf5plugin",
                path.data()));
        }
    }
}

template <class Item>
std::vector<Item> read_all(const Handle& dataset, hid_t type) {
    const Handle space(H5Dget_space(dataset.id()));
    const auto count = static_cast<std::uint64_t>(H5Sget_simple_extent_npoints(space.id()));
    if (count > max_matrix_side * max_matrix_side) {
        throw BadMatrix("is not a numeric matrix, or is too large");
    }
    std::vector<Item> items(count);
    if (count > 0 && H5Dread(dataset.id(), type, H5S_ALL, H5S_ALL, H5P_DEFAULT, items.data()) < 0) {
        const std::string cause = hdf5_cause();
        require_filters(dataset);
        throw BadMatrix("cannot be read as numbers (" + cause + ")");
    }
    return items;
}

Complexes read_values(const Handle& dataset) {
    if (!holds_numbers(dataset)) {
        throw BadMatrix("cannot be read as numbers");
    }
    const Handle stored(H5Dget_type(dataset.id()));
    if (H5Tget_class(stored.id()) == H5T_COMPOUND) {
        return read_all<std::complex<double>>(dataset, complex_type(stored).id());
    }
#if H5_VERSION_GE(2, 0, 0)
    if (H5Tget_class(stored.id()) == H5T_COMPLEX) {
        return read_all<std::complex<double>>(dataset, H5T_NATIVE_DOUBLE_COMPLEX);
    }
#endif
    const std::vector<double> real = read_all<double>(dataset, H5T_NATIVE_DOUBLE);
    return {real.begin(), real.end()};
}

/// The `read` of a variable keeps the object open.
using SharedHandle = std::shared_ptr<const Handle>;

SharedHandle share(Handle handle) { return std::make_shared<const Handle>(std::move(handle)); }

/// MATLAB and Octave store column after column, and list the dimensions in reverse.
Variable describe_dense(const SharedHandle& dataset, bool column_major) {
    const Block::Shape shape = shape_of(*dataset);
    if (!holds_numbers(*dataset)) {
        return Variable{Variable::Kind::other, "cannot be read as real or complex numbers"};
    }
    if (shape.size() > 2) {
        return Variable{Variable::Kind::other, "has more than two dimensions"};
    }
    if (H5Sget_simple_extent_type(Handle(H5Dget_space(dataset->id())).id()) == H5S_NULL) {
        return Variable{Variable::Kind::other, "is empty"};
    }
    const std::uint64_t outer = shape.empty() ? 1 : shape[0];
    const std::uint64_t inner = shape.size() < 2 ? 1 : shape[1];
    const std::uint64_t rows = column_major ? inner : outer;
    const std::uint64_t columns = column_major ? outer : inner;
    return {.rows = rows, .columns = columns, .is_list = shape.size() == 1, .read = [=] {
                require_within_limit(rows, columns);
                return dense_matrix(rows, columns, read_values(*dataset), column_major);
            }};
}

std::vector<std::uint64_t> read_indices(const Handle& group, const char* name) {
    return read_all<std::uint64_t>(open_object(group, name), H5T_NATIVE_UINT64);
}

Variable describe_octave_sparse(const SharedHandle& group) {
    const std::vector<std::uint64_t> rows = read_indices(*group, "nr");
    const std::vector<std::uint64_t> columns = read_indices(*group, "nc");
    if (rows.size() != 1 || columns.size() != 1) {
        throw BadMatrix("is a damaged sparse matrix");
    }
    return {.rows = rows[0], .columns = columns[0], .read = [=] {
                Matrix matrix = blank_matrix(rows[0], columns[0]);
                scatter({read_indices(*group, "cidx"), read_indices(*group, "ridx"),
                         read_values(open_object(*group, "data"))},
                        matrix);
                return matrix;
            }};
}

/// 0 unless the object has such an attribute with one whole number.
std::uint64_t count_attribute(const Handle& object, const char* name) {
    const Handle attribute(H5Aopen(object.id(), name, H5P_DEFAULT));
    const Handle space(H5Aget_space(attribute.id()));
    std::uint64_t count = 0;
    if (H5Sget_simple_extent_npoints(space.id()) == 1) {
        H5Aread(attribute.id(), H5T_NATIVE_UINT64, &count);
    }
    return count;
}

Variable describe_matlab_sparse(const SharedHandle& group) {
    const Block::Shape starts = shape_of(open_object(*group, "jc"));
    const std::uint64_t rows = count_attribute(*group, "MATLAB_sparse");
    const std::uint64_t columns =
        std::accumulate(starts.begin(), starts.end(), std::uint64_t{1}, std::multiplies()) - 1;
    return {.rows = rows, .columns = columns, .read = [=] {
                Matrix matrix = blank_matrix(rows, columns);
                if (H5Lexists(group->id(), "data", H5P_DEFAULT) != 0) {  // Zeros have none.
                    scatter({read_indices(*group, "jc"), read_indices(*group, "ir"),
                             read_values(open_object(*group, "data"))},
                            matrix);
                }
                return matrix;
            }};
}

Variable describe_matlab(const SharedHandle& object, const std::string& name) {
    constexpr std::uint64_t decode_as_text = 2;
    if (has_attribute(*object, "MATLAB_object_decode")) {
        return object_variable(name);
    }
    if (count_attribute(*object, "MATLAB_int_decode") == decode_as_text) {
        return Variable{Variable::Kind::other, "is not a numeric matrix"};
    }
    if (has_attribute(*object, "MATLAB_sparse")) {
        return describe_matlab_sparse(object);
    }
    if (!is_dataset(*object)) {
        return group_variable();
    }
    return count_attribute(*object, "MATLAB_empty") > 0 ? empty_variable()
                                                        : describe_dense(object, true);
}

std::string octave_type(const Handle& variable) {
    std::array<char, 64> name{};
    const Handle type(H5Tcopy(H5T_C_S1));
    H5Tset_size(type.id(), name.size());
    const Handle dataset = open_object(variable, "type");
    if (shape_of(dataset).empty()) {
        H5Dread(dataset.id(), type.id(), H5S_ALL, H5S_ALL, H5P_DEFAULT, name.data());
    }
    return name.data();
}

Variable describe_octave(const Handle& variable, const std::string& name) {
    const std::string type = octave_type(variable);
    if (type == "scalar struct") {
        return group_variable();
    }
    if (type == "class") {
        return object_variable(name);
    }
    if (!type.ends_with("matrix") && !type.ends_with("scalar")) {
        return Variable{Variable::Kind::other,
                        "is of Octave's type \"" + type + "\", not a matrix; use \"save -v7\""};
    }
    if (has_attribute(variable, "OCTAVE_EMPTY_MATRIX")) {
        return empty_variable();
    }
    const SharedHandle value = share(open_object(variable, "value"));
    return is_dataset(*value) ? describe_dense(value, true) : describe_octave_sparse(value);
}

std::vector<std::string> members_of(const Handle& group) {
    std::vector<std::string> names;
    const auto keep = [](hid_t, const char* name, const H5L_info_t*, void* list) -> herr_t {
        static_cast<std::vector<std::string>*>(list)->emplace_back(name);
        return 0;
    };
    require_intact(H5Literate(group.id(), H5_INDEX_NAME, H5_ITER_INC, nullptr, keep, &names) >= 0,
                   "a group cannot be listed");
    return names;
}

struct Hdf5Listing {
    SharedHandle file;
    bool from_matlab;

    [[nodiscard]] Variable describe(const std::string& location, const std::string& name) const {
        const SharedHandle object = share(open_object(*file, location));
        if (H5Iget_type(object->id()) == H5I_DATATYPE) {
            return Variable{Variable::Kind::other, "is not a numeric matrix"};
        }
        if (from_matlab || has_attribute(*object, "MATLAB_class")) {
            return describe_matlab(object, name);
        }
        if (is_dataset(*object)) {
            return describe_dense(object, false);
        }
        return has_attribute(*object, "OCTAVE_NEW_FORMAT") ? describe_octave(*object, name)
                                                           : group_variable();
    }

    void list(std::string folder, const std::string& prefix, int depth,
              Variables& variables) const {
        if (depth > 1 && has_attribute(open_object(*file, folder), "OCTAVE_NEW_FORMAT")) {
            folder += "value/";
        }
        for (const std::string& member : members_of(open_object(*file, folder))) {
            if (member == "#refs#" || member == "#subsystem#") {  // MATLAB's cells and objects
                continue;
            }
            const std::string location = folder + member;
            const std::string name = prefix + member;
            Variable variable;
            try {
                variable = describe(location, name);
            } catch (const BadMatrix& complaint) {
                variable = Variable{Variable::Kind::unreadable, complaint.what()};
            }
            if (variable.kind == Variable::Kind::group && depth < deepest_name) {
                list(location + "/", name + ".", depth + 1, variables);
            } else if (variable.kind == Variable::Kind::matrix) {
                // A file may have thousands of datasets, which must not all stay open.
                variable.read = [*this, location, name] { return describe(location, name).read(); };
            }
            add_variable(variables, name, std::move(variable));
        }
    }
};

}  // namespace

Variables list_hdf5_file(const std::filesystem::path& path, bool from_matlab) {
    Variables variables;
    Hdf5Listing{share(open_hdf5(path)), from_matlab}.list("/", "", 1, variables);
    return variables;
}

}  // namespace sweep::io
