#include "sweep/io/matrices.hpp"

#include <gmock/gmock.h>

#include <optional>
#include <random>

#include "engine/scratch.hpp"
#include "io/matrix_samples.hpp"

// tests/program/test_plant_files.py has the files of NumPy, SciPy, h5py and Octave themselves.

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);

namespace sweep::io {
namespace {

using testing::npy;
using testing::npy_list;
using testing::npz;
using testing::packed;
using Values = std::vector<std::complex<double>>;
using NamedValues = std::map<std::string, Values>;

class MatrixFiles : public ::testing::Test {
  protected:
    /// Nothing if the file or any variable is refused, and then `complaint` says why.
    std::optional<NamedValues> read(const std::string& bytes) {
        engine::testing::replace_file(scratch / "input", bytes);
        NamedValues found;
        try {
            for (const auto& [name, variable] : list_variables(scratch / "input")) {
                if (!variable.read) {
                    throw BadMatrix(variable.obstacle);
                }
                found[name] = variable.read().values;
            }
        } catch (const std::runtime_error& error) {
            complaint = error.what();
            return std::nullopt;
        }
        return found;
    }

    void expect_values(const std::string& bytes, const Values& values) {
        EXPECT_EQ(read(bytes), (NamedValues{{"", values}})) << complaint << bytes;
    }

    void expect_refusal(const std::string& bytes, const std::string& reason) {
        EXPECT_FALSE(read(bytes)) << bytes;
        EXPECT_THAT(complaint, ::testing::HasSubstr(reason)) << bytes;
    }

    engine::testing::Scratch scratch;
    std::string complaint;
};

const std::string banner = "%%MatrixMarket matrix ";
const std::string market_array = banner + "array complex hermitian\n2 2\n1 0\n2 -3\n4.25 0\n";
const std::string market_entries = banner + "coordinate real general\n2 2 2\n1 2 5\n2 1 1.25\n";
const std::map<std::string, std::string> two_arrays = {{"A", npy("<i2", "2, 2", "aabbccdd")},
                                                       {"Q", npy("<f8", "", "12345678")}};
constexpr int gzip_window = MAX_WBITS + 16;

std::map<std::string, std::string> sparse_parts(const std::vector<int>& indices,
                                                const std::vector<int>& starts) {
    return {{"format", npy("|S3", "", "csr")},
            {"shape", npy_list({2, 3})},
            {"data", npy_list({7, 8})},
            {"indices", npy_list(indices)},
            {"indptr", npy_list(starts)}};
}

TEST_F(MatrixFiles, MatrixMarketAsPeopleAndFortranWriteIt) {
    expect_values(market_array, {1, {2, -3}, {2, 3}, 4.25});
    expect_values(
        "\xef\xbb\xbf%%matrixmarket MATRIX Array Real General\r\n%\r\n\r\n 1\t2\r\n"
        "+1.5D+1\r\n% between\r\n-.5\r\n\r\n ",
        {15, -0.5});
    expect_values(banner + "coordinate real symmetric\n2 2 2\n1 2 3\n1 2 4\n", {0, 7, 7, 0});
    expect_values(packed(market_entries.substr(0, 30), gzip_window) +
                      packed(market_entries.substr(30), gzip_window),
                  {0, 1.25, 5, 0});
}

TEST_F(MatrixFiles, NearMissesOfMatrixMarketGiveTheCleanResult) {
    const std::string kind = " matrix coordinate real general";
    for (const std::string start : {" %%MatrixMarket", "\n\t\n%%MatrixMarket", "%MatrixMarket",
                                    "%% MatrixMarket", "% by hand\n%%MatrixMarket"}) {
        expect_values(start + kind + "\n2 2 2\n1 2 5\n2 1 1.25\n", {0, 1.25, 5, 0});
    }
    for (const char* rest :
         {"\n2 2 2\n1 2 5\n2 1 1.25", "\r2 2 2\r1 2 5\r2 1 1.25\r",
          "\r\n2 2 2\r\n1 2 5\r\n2 1 1.25", "\n2 2 2 % sizes\n1 2 5%\n2 1 1.25\n% end",
          "\n2 2 2\n1.0e+00 +2 5\n2.0 1 0.125+001\n"}) {
        expect_values("%%MatrixMarket" + kind + rest, {0, 1.25, 5, 0});
    }
}

/// Some break falls across two of the pieces in which the file is read.
TEST_F(MatrixFiles, ABreakOfTwoBytesCountsOnce) {
    std::string lines;
    for (int line = 0; line < 40'000; ++line) {
        lines += "%\r\n";
    }
    expect_refusal(banner + "array real general\r\n" + lines + "1 1\r\nx", "line 40003:");
}

TEST_F(MatrixFiles, OnlyAPlainTableGetsAConvertingLine) {
    expect_refusal("u,v\n1,2\n", "line 1 is not a row");
    expect_refusal("1,5;2,5\n", "line 1 is not a row");
    expect_refusal("1,5\t2,5\n", "line 1 is not a row");
    expect_refusal("1,,2\n", "line 1 is not a row");
    expect_refusal("1 2\n\n3\n", "line 3 is not a row");
    expect_refusal("1 2+3i\n", "line 1 is not a row");
    expect_refusal("# 1 2\n", "has no numbers");
    expect_refusal(std::string("\xff\xfe%\0%\0", 6), "UTF-16");
}

TEST_F(MatrixFiles, MistakesInMatrixMarketAreNamed) {
    const std::string general = banner + "coordinate real general\n2 2 1\n";
    expect_refusal(general + "0 1 5\n", "line 3: the entry is outside");
    expect_refusal(general + "1 3 5\n", "outside");
    expect_refusal(general + "1 1 1,5\n", "expected a number");
    expect_refusal(general + "1 1\u00a05\n", "line 3: it has a no-break space");
    expect_refusal(general + "1 1 1-5\n", "expected a number");
    expect_refusal(general + "1.5 1 5\n", "expected a whole number");
    expect_refusal(general + "-1 1 5\n", "expected a whole number");
    expect_refusal("My matrix\n" + general + "1 1 5\n", "line 1: expected a banner");
    expect_refusal(general + "1 1 1e999\n", "within double precision");
    expect_refusal(general + "1 1 5 6\n", "more or fewer numbers");
    expect_refusal(general + "1 1 5\n2 2 6\n", "more entries");
    expect_refusal(banner + "coordinate real symmetric\n2 2 2\n1 2 3\n2 1 3\n", "both triangles");
    expect_refusal(banner + "coordinate real skew-symmetric\n2 2 1\n1 1 3\n", "diagonal");
    expect_refusal(banner + "array complex hermitian\n1 1\n1 1\n", "diagonal");
    expect_refusal(banner + "array real symmetric\n1 2\n1\n", "square");
    expect_refusal(banner + "array pattern general\n1 1\n1\n", "cannot be a pattern");
    expect_refusal(banner + "array reel general\n1 1\n1\n", "word 4 must be one of");
}

TEST_F(MatrixFiles, AHeaderCannotAskForMuchMemory) {
    expect_refusal(banner + "coordinate real general\n9000000000 9000000000 0\n", "the limit");
    expect_refusal(banner + "coordinate real general\n2 2 900000000000\n", "fewer entries");
    expect_refusal(npy("<f8", "4000, 4000", ""), "header says 128000000");
    expect_refusal(npy("<f8", "4294967296, 4294967296", ""), "header is broken");
}

TEST_F(MatrixFiles, ThePartsOfASparseMatrixMustFit) {
    expect_values(npz(sparse_parts({2, 0}, {0, 1, 2})), {0, 8, 0, 0, 7, 0});
    expect_refusal(npz(sparse_parts({3, 0}, {0, 1, 2})), "damaged");
    expect_refusal(npz(sparse_parts({-1, 0}, {0, 1, 2})), "damaged");
    expect_refusal(npz(sparse_parts({2, 0}, {0, 2, 1})), "damaged");
    expect_refusal(npz(sparse_parts({2, 0}, {1, 1, 2})), "damaged");
    expect_refusal(npz(sparse_parts({2, 0}, {0, 2})), "damaged");
}

/// But for one within the last number of a text, which nothing tells from a shorter number.
TEST_F(MatrixFiles, EveryCutIsRefused) {
    for (const std::string& whole :
         {two_arrays.at("A"), npz(two_arrays), npz(two_arrays, true), market_array, market_entries,
          packed(market_entries, gzip_window)}) {
        ASSERT_TRUE(read(whole)) << complaint;
        const std::size_t needed = whole.starts_with(banner) ? whole.rfind(' ') + 2 : whole.size();
        for (std::size_t size = 0; size < needed; ++size) {
            EXPECT_FALSE(read(whole.substr(0, size))) << size << " of " << whole;
        }
    }
    expect_refusal(two_arrays.at("A") + two_arrays.at("Q"), "header says 8");
}

TEST_F(MatrixFiles, NoFlippedBitGetsPastAChecksum) {
    for (const std::string& whole :
         {npz(two_arrays), npz(two_arrays, true), packed(market_entries, gzip_window)}) {
        const std::optional<NamedValues> expected = read(whole);
        ASSERT_TRUE(expected) << complaint;
        for (std::size_t bit = 0; bit < 8 * whole.size(); ++bit) {
            std::string bytes = whole;
            bytes[bit / 8] = static_cast<char>(bytes[bit / 8] ^ 1 << bit % 8);
            EXPECT_EQ(read(bytes).value_or(*expected), *expected) << bit;
        }
    }
}

TEST_F(MatrixFiles, WhatIsWrongWithAnArchiveIsNamed) {
    const std::string whole = npz(two_arrays);
    const auto changed = [](std::string bytes, std::string_view mark, std::size_t offset,
                            const std::string& with) {
        for (auto at = bytes.find(mark); at != std::string::npos; at = bytes.find(mark, at + 1)) {
            bytes.replace(at + offset, with.size(), with);
        }
        return bytes;
    };
    expect_refusal(whole.substr(0, whole.size() / 2), "lacks its end");
    expect_refusal(changed(whole, "aabb", 0, "b"), "an array fails its checksum");
    expect_refusal(changed(whole, "Q.npy", 0, "A"), "the archive has a name twice");
    expect_refusal(changed(changed(npz(two_arrays, true), "PK\3\4", 6, "\1"), "PK\1\2", 8, "\1"),
                   "is encrypted");
    expect_refusal(changed(whole, "PK\5\6", 8, "\xff\x7f\xff\x7f"),
                   "truncated or damaged");  // its count
}

TEST_F(MatrixFiles, ACutInsideAnyVariableOfAMatFileIsRefused) {
    const Matrix matrix{2, 1, {{1, 2}, {3, 0}}};
    write_mat_file(scratch / "a.mat", {{"A", matrix}}, {});
    const std::size_t first_end = std::filesystem::file_size(scratch / "a.mat");
    write_mat_file(scratch / "a.mat", {{"A", matrix}, {"Q", matrix}}, {});
    const std::string whole = engine::testing::contents(scratch / "a.mat");
    EXPECT_EQ(read(whole), (NamedValues{{"A", matrix.values}, {"Q", matrix.values}}));
    for (std::size_t size = first_end + 1; size < whole.size(); ++size) {
        expect_refusal(whole.substr(0, size), "truncated or damaged");
    }
}

/// The target aborts if a matrix is not what was listed, and lets no other exception through.
TEST_F(MatrixFiles, RandomDamageIsReadOrRefused) {
    std::map<std::string, std::string> parts = sparse_parts({2, 0}, {0, 1, 2});
    const std::vector<std::string> samples = {
        two_arrays.at("A"), npz(two_arrays, true), market_array, market_entries,
        parts["format"] + parts["shape"] + parts["data"] + parts["indices"] + parts["indptr"]};
    std::mt19937 random(1);
    for (int trial = 0; trial < 5000; ++trial) {
        std::string bytes = samples[trial % samples.size()];
        for (int change = 0; change <= trial % 3; ++change) {
            const std::size_t at = random() % bytes.size();
            const char copied = bytes[random() % bytes.size()];
            const std::size_t removed = random() % 2;
            bytes.replace(at, removed, 1, random() % 2 == 0 ? copied : static_cast<char>(random()));
        }
        EXPECT_NO_THROW(LLVMFuzzerTestOneInput(reinterpret_cast<const std::uint8_t*>(bytes.data()),
                                               bytes.size()))
            << bytes;
    }
}

}  // namespace
}  // namespace sweep::io
