#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cstddef>
#include <memory>
#include <numeric>
#include <set>

#include "conversions.hpp"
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

std::filesystem::path path_of(const Handle& object) {
    std::array<char, 4096> path{};
    H5Fget_name(object.id(), path.data(), path.size() - 1);
    return path.data();
}

/// The line rewrites the datasets in a copy, since attributes and the text before the data tell
/// rows from columns. It would break the references in Julia's files.
std::string how_to_unfilter(const std::filesystem::path& path, bool needs_plugin) {
    constexpr std::size_t telling_bytes = 64;
    if (hdf5_writer(ByteStream({path}).read(telling_bytes)) == Hdf5Writer::julia) {
        return "save the file without compression";
    }
    return fmt::format(
        "convert the file in Python: import shutil, h5py{}; "
        "file = h5py.File(shutil.copyfile({}, 'converted.h5'), 'r+'); names = []; "
        "file.visit(names.append); "
        "old = {{k: file.pop(k) for k in names if getattr(file[k], 'chunks', None)}}; "
        "[file.create_dataset(k, data=v[()]).attrs.update(v.attrs) for k, v in old.items()]; "
        "file.close()",
        needs_plugin ? ", hdf5plugin" : "", python_string(path));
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
            throw BadMatrix(fmt::format("needs the HDF5 filter {} ({}), which is not installed; {}",
                                        filter, filter == lzf ? "LZF" : name.data(),
                                        how_to_unfilter(path_of(dataset), filter != lzf)));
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

/// MATLAB, Octave and Julia store column after column, and list the dimensions in reverse.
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
    const bool is_reversed = column_major && shape.size() == 2;
    const std::uint64_t rows = is_reversed ? inner : outer;
    const std::uint64_t columns = is_reversed ? outer : inner;
    return {.rows = rows,
            .columns = columns,
            .is_list = shape.size() == 1,
            .is_order_assumed = !column_major,
            .read = [=] {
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

/// Empty unless the object has that attribute, as a text of fixed length.
std::string matlab_class(const Handle& object) {
    std::array<char, 64> name{};
    const Handle attribute(H5Aopen(object.id(), "MATLAB_class", H5P_DEFAULT));
    const Handle type(H5Tcopy(H5T_C_S1));
    H5Tset_size(type.id(), name.size());
    if (H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute.id())).id()) == 1) {
        H5Aread(attribute.id(), type.id(), name.data());
    }
    return name.data();
}

Variable describe_matlab(const SharedHandle& object, const std::string& name) {
    constexpr std::uint64_t decode_as_text = 2;
    if (has_attribute(*object, "MATLAB_object_decode")) {
        return object_variable(path_of(*object), name, matlab_class(*object));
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

Variable describe_octave(const Handle& variable) {
    const std::string type = octave_type(variable);
    if (type == "scalar struct") {
        return group_variable();
    }
    if (type == "class") {  // Octave itself cannot load a linear model from HDF5.
        return Variable{
            Variable::Kind::object,
            "is an object, which cannot be read; save its matrices as variables of their own"};
    }
    if (!type.ends_with("matrix") && !type.ends_with("scalar") && type != "bool") {
        return Variable{Variable::Kind::other,
                        "is of Octave's type \"" + type + "\", not a matrix; use \"save -v7\""};
    }
    if (has_attribute(variable, "OCTAVE_EMPTY_MATRIX")) {
        return empty_variable();
    }
    const SharedHandle value = share(open_object(variable, "value"));
    return is_dataset(*value) ? describe_dense(value, true) : describe_octave_sparse(value);
}

/// The fields of Julia's SparseMatrixCSC, whose indices start at 1.
struct JuliaSparse {
    std::uint64_t rows, columns;
    hobj_ref_t starts, row_indices, values;
};

/// Maps a stored SparseMatrixCSC to JuliaSparse. Invalid for any other type.
Handle julia_sparse_type(const Handle& stored) {
    const std::map<std::string, std::pair<std::size_t, hid_t>> fields = {
        {"m", {offsetof(JuliaSparse, rows), H5T_NATIVE_UINT64}},
        {"n", {offsetof(JuliaSparse, columns), H5T_NATIVE_UINT64}},
        {"colptr", {offsetof(JuliaSparse, starts), H5T_STD_REF_OBJ}},
        {"rowval", {offsetof(JuliaSparse, row_indices), H5T_STD_REF_OBJ}},
        {"nzval", {offsetof(JuliaSparse, values), H5T_STD_REF_OBJ}}};
    Handle type(H5Tcreate(H5T_COMPOUND, sizeof(JuliaSparse)));
    for (const auto& [field, place] : fields) {
        for (const std::string& name : {field, field + "_"}) {  // in JLD2 and in JLD
            if (H5Tget_member_index(stored.id(), name.c_str()) >= 0) {
                H5Tinsert(type.id(), name.c_str(), place.first, place.second);
            }
        }
    }
    const bool is_same = H5Tget_nmembers(type.id()) == std::ssize(fields) &&
                         H5Tget_nmembers(stored.id()) == std::ssize(fields);
    return is_same ? std::move(type) : Handle();
}

Matrix read_julia_sparse(const Handle& dataset, const JuliaSparse& sparse) {
    const auto follow = [&](hobj_ref_t reference) {
        Handle part(H5Rdereference2(dataset.id(), H5P_DEFAULT, H5R_OBJECT, &reference));
        require_intact(is_dataset(part), "a sparse matrix has lost a part");
        return part;
    };
    const auto from_zero = [&](hobj_ref_t reference) {
        auto indices = read_all<std::uint64_t>(follow(reference), H5T_NATIVE_UINT64);
        for (std::uint64_t& index : indices) {
            --index;
        }
        return indices;
    };
    Matrix matrix = blank_matrix(sparse.rows, sparse.columns);
    scatter({from_zero(sparse.starts), from_zero(sparse.row_indices),
             read_values(follow(sparse.values))},
            matrix);
    return matrix;
}

Variable describe_julia(const SharedHandle& dataset) {
    const Handle stored(H5Dget_type(dataset->id()));
    const Handle space(H5Dget_space(dataset->id()));
    const hssize_t count = H5Sget_simple_extent_npoints(space.id());
    if (holds_numbers(*dataset) || H5Tget_class(stored.id()) == H5T_STRING || count == 0) {
        return describe_dense(dataset, true);
    }
    const Handle type = julia_sparse_type(stored);
    if (!type.valid() || count != 1) {
        return Variable{Variable::Kind::unreadable,
                        "is of a Julia type that cannot be read, such as an adjoint, a Diagonal or "
                        "a struct; save each matrix as a variable of its own, and as Matrix(...) "
                        "or sparse(...) of real or complex numbers"};
    }
    const JuliaSparse sparse = read_all<JuliaSparse>(*dataset, type.id()).front();
    return {.rows = sparse.rows, .columns = sparse.columns, .read = [dataset, sparse] {
                return read_julia_sparse(*dataset, sparse);
            }};
}

/// The groups in which a writer keeps the parts of its cells, objects and types.
bool is_bookkeeping(const std::string& name, Hdf5Writer writer) {
    return name == "#refs#" || name == "#subsystem#" ||
           (writer == Hdf5Writer::julia &&
            (name == "_types" || name == "_refs" || name == "_creator"));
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
    Hdf5Writer writer;

    [[nodiscard]] Variable describe(const std::string& location, const std::string& name) const {
        const SharedHandle object = share(open_object(*file, location));
        if (H5Iget_type(object->id()) == H5I_DATATYPE) {
            return Variable{Variable::Kind::other, "is not a numeric matrix"};
        }
        if (writer == Hdf5Writer::matlab || has_attribute(*object, "MATLAB_class")) {
            return describe_matlab(object, name);
        }
        if (is_dataset(*object)) {
            return writer == Hdf5Writer::julia ? describe_julia(object)
                                               : describe_dense(object, false);
        }
        return has_attribute(*object, "OCTAVE_NEW_FORMAT") ? describe_octave(*object)
                                                           : group_variable();
    }

    void list(std::string folder, const std::string& prefix, int depth,
              Variables& variables) const {
        if (depth > 1 && has_attribute(open_object(*file, folder), "OCTAVE_NEW_FORMAT")) {
            folder += "value/";
        }
        for (const std::string& member : members_of(open_object(*file, folder))) {
            if (is_bookkeeping(member, writer)) {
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

Variables list_hdf5_file(const std::filesystem::path& path, Hdf5Writer writer) {
    Variables variables;
    Hdf5Listing{share(open_hdf5(path)), writer}.list("/", "", 1, variables);
    return variables;
}

}  // namespace sweep::io
