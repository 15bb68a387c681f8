#include <algorithm>
#include <array>
#include <cctype>
#include <set>

#include "hdf5.hpp"
#include "matrix_formats.hpp"

namespace sweep::io {
namespace {

using Complexes = std::vector<std::complex<double>>;

Handle open_object(const Handle& parent, const std::string& name) {
    Handle object(H5Oopen(parent.id(), name.c_str(), H5P_DEFAULT));
    if (!object.valid()) {
        throw BadMatrix("is not a numeric matrix, or is damaged");
    }
    return object;
}

bool is_dataset(const Handle& object) { return H5Iget_type(object.id()) == H5I_DATASET; }
bool has_attribute(const Handle& object, const char* name) {
    return H5Aexists(object.id(), name) > 0;
}

/// Maps a stored pair of numbers to std::complex. h5py calls them "r" and "i", Octave and MATLAB
/// "real" and "imag", and others "re" and "im".
Handle complex_type(const Handle& stored) {
    Handle type(H5Tcreate(H5T_COMPOUND, sizeof(std::complex<double>)));
    std::string initials;
    for (unsigned member = 0; member < 2 && H5Tget_nmembers(stored.id()) == 2; ++member) {
        char* const name = H5Tget_member_name(stored.id(), member);
        initials += static_cast<char>(std::tolower(static_cast<unsigned char>(name[0])));
        H5Tinsert(type.id(), name, initials.back() == 'r' ? 0 : sizeof(double), H5T_NATIVE_DOUBLE);
        H5free_memory(name);
    }
    if (initials != "ri" && initials != "ir") {
        throw BadMatrix("is a compound that is not a real and an imaginary part");
    }
    return type;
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
        throw BadMatrix("cannot be read as numbers (" + hdf5_cause() + ")");
    }
    return items;
}

Complexes read_values(const Handle& dataset) {
    const Handle stored(H5Dget_type(dataset.id()));
    if (H5Tget_class(stored.id()) == H5T_COMPOUND) {
        return read_all<std::complex<double>>(dataset, complex_type(stored).id());
    }
#if H5_VERSION_GE(2, 0, 0)
    if (H5Tget_class(stored.id()) == H5T_COMPLEX) {
        return read_all<std::complex<double>>(dataset, H5T_NATIVE_DOUBLE_COMPLEX);
    }
#endif
    // HDF5 converts some other classes to real numbers by dropping what does not fit.
    if (!std::set{H5T_FLOAT, H5T_INTEGER, H5T_ENUM}.contains(H5Tget_class(stored.id()))) {
        throw BadMatrix("cannot be read as numbers");
    }
    const std::vector<double> real = read_all<double>(dataset, H5T_NATIVE_DOUBLE);
    return {real.begin(), real.end()};
}

/// MATLAB and Octave store column after column, and list the dimensions in reverse.
Matrix read_dense(const Handle& dataset, bool column_major) {
    const Block::Shape shape = shape_of(dataset);
    if (shape.size() > 2) {
        throw BadMatrix("has more than two dimensions");
    }
    const std::uint64_t outer = shape.empty() ? 1 : shape[0];
    const std::uint64_t inner = shape.size() < 2 ? 1 : shape[1];
    Matrix matrix = column_major ? blank_matrix(inner, outer) : blank_matrix(outer, inner);
    matrix.is_list = shape.size() == 1;
    const Complexes values = read_values(dataset);
    if (values.size() != matrix.values.size()) {
        throw BadMatrix("is empty");
    }
    for (std::size_t index = 0; index < values.size(); ++index) {
        matrix.values[column_major ? index : index % inner * outer + index / inner] = values[index];
    }
    return matrix;
}

std::vector<std::uint64_t> read_indices(const Handle& group, const char* name) {
    return read_all<std::uint64_t>(open_object(group, name), H5T_NATIVE_UINT64);
}

Matrix read_octave_sparse(const Handle& group) {
    const std::vector<std::uint64_t> rows = read_indices(group, "nr");
    const std::vector<std::uint64_t> columns = read_indices(group, "nc");
    if (rows.size() != 1 || columns.size() != 1) {
        throw BadMatrix("is a damaged sparse matrix");
    }
    Matrix matrix = blank_matrix(rows[0], columns[0]);
    scatter({read_indices(group, "cidx"), read_indices(group, "ridx"),
             read_values(open_object(group, "data"))},
            matrix);
    return matrix;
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

Matrix read_matlab_variable(const Handle& variable) {
    constexpr std::uint64_t decode_as_text = 2;
    const bool sparse = has_attribute(variable, "MATLAB_sparse");
    if (count_attribute(variable, "MATLAB_int_decode") == decode_as_text ||
        has_attribute(variable, "MATLAB_object_decode") || sparse == is_dataset(variable)) {
        throw BadMatrix("is not a numeric matrix");
    }
    if (!sparse) {
        return count_attribute(variable, "MATLAB_empty") > 0 ? Matrix{}
                                                             : read_dense(variable, true);
    }
    const std::vector<std::uint64_t> starts = read_indices(variable, "jc");
    Matrix matrix = blank_matrix(count_attribute(variable, "MATLAB_sparse"), starts.size() - 1);
    if (H5Lexists(variable.id(), "data", H5P_DEFAULT) > 0) {  // A matrix of zeros has none.
        scatter({starts, read_indices(variable, "ir"), read_values(open_object(variable, "data"))},
                matrix);
    }
    return matrix;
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

Matrix read_octave_variable(const Handle& variable) {
    const std::string type = octave_type(variable);
    if (!type.ends_with("matrix") && !type.ends_with("scalar")) {
        throw BadMatrix("is of Octave's type \"" + type + "\", not a matrix; use \"save -v7\"");
    }
    if (has_attribute(variable, "OCTAVE_EMPTY_MATRIX")) {
        return {};
    }
    const Handle value = open_object(variable, "value");
    return is_dataset(value) ? read_dense(value, true) : read_octave_sparse(value);
}

std::optional<Matrix> read_variable(const Handle& file, const std::string& name, bool from_matlab) {
    if (H5Lexists(file.id(), name.c_str(), H5P_DEFAULT) == 0) {
        return std::nullopt;
    }
    const Handle object = open_object(file, name);
    if (from_matlab || has_attribute(object, "MATLAB_class")) {
        return read_matlab_variable(object);
    }
    if (is_dataset(object)) {
        return read_dense(object, false);
    }
    if (has_attribute(object, "OCTAVE_NEW_FORMAT")) {
        return read_octave_variable(object);
    }
    throw BadMatrix("is a group; store it as a dense dataset, or use a MAT file if it is sparse");
}

}  // namespace

Matrices read_hdf5_matrices(const std::filesystem::path& path,
                            const std::vector<std::string>& names, bool from_matlab) {
    const Handle file = open_hdf5(path);
    return read_each(path, names, [&](const std::string& name) {
        return read_variable(file, name, from_matlab);
    });
}

}  // namespace sweep::io
