// The libFuzzer target of the readers of NumPy's and Matrix Market's files: see tests/io/fuzz.

#include <cstdlib>

#include "engine/scratch.hpp"
#include "io/matrix_samples.hpp"
#include "sweep/io/matrices.hpp"

namespace {

void read_whatever_is_listed(const std::string& bytes) {
    using namespace sweep;
    // A few bytes may describe a large sparse matrix, whose zeros would only slow the search.
    constexpr std::uint64_t quick_side = 300;
    static const engine::testing::Scratch scratch;
    engine::testing::replace_file(scratch / "input", bytes);
    io::Variables variables;
    try {
        variables = io::list_variables(scratch / "input");
    } catch (const io::ReadError&) {
        return;
    }
    for (const auto& [name, variable] : variables) {
        const std::uint64_t side = std::max(variable.rows, variable.columns);
        if (!variable.read || (side > quick_side && side <= io::max_matrix_side)) {
            continue;
        }
        try {
            const io::Matrix matrix = variable.read();
            if (matrix.rows != variable.rows || matrix.columns != variable.columns ||
                matrix.values.size() != matrix.rows * matrix.columns || side > quick_side) {
                std::abort();
            }
        } catch (const io::BadMatrix&) {
            continue;
        }
    }
}

/// Chance never gets past a checksum, so arrays that follow each other are packed as the parts of
/// a sparse matrix.
std::string as_sparse_archive(std::string bytes) {
    const std::vector<std::vector<std::string>> names = {
        {"format"}, {"shape"}, {"data"}, {"indices", "row", "offsets"}, {"indptr", "col"}};
    std::map<std::string, std::string> arrays;
    for (const std::vector<std::string>& alike : names) {
        const std::string array = bytes.substr(0, bytes.find("\x93NUMPY", 1));
        bytes.erase(0, array.size());
        for (const std::string& name : alike) {
            if (!array.empty()) {
                arrays[name] = array;
            }
        }
    }
    return sweep::io::testing::npz(arrays);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    const std::string bytes(data, data + size);
    if (bytes.starts_with("MATLAB") || bytes.find("\x89HDF") != std::string::npos) {
        return 0;  // for other people's libraries
    }
    const bool has_several =
        bytes.starts_with("\x93NUMPY") && bytes.find("\x93NUMPY", 1) != std::string::npos;
    read_whatever_is_listed(has_several ? as_sparse_archive(bytes) : bytes);
    return 0;
}
