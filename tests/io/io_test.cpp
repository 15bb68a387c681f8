#include <gmock/gmock.h>
#include <hdf5.h>

#include <random>

#include "engine/scratch.hpp"
#include "sweep/io/labelled_reader.hpp"
#include "sweep/io/labelled_writer.hpp"
#include "sweep/io/matrices.hpp"
#include "sweep/io/vtk.hpp"

// The program's tests read and write these formats with xarray, h5py, SciPy and Octave.

namespace sweep::io {
namespace {

namespace fs = std::filesystem;
using engine::testing::contents;
using engine::testing::Scratch;
using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

void write_array(const fs::path& path, const Block::Shape& shape, std::size_t split_axes,
                 const std::map<std::uint64_t, double>& cells) {
    std::vector<Axis> axes;
    axes.reserve(shape.size());
    for (const std::uint64_t size : shape) {
        axes.push_back({"axis" + std::to_string(axes.size()), "axis", NumberType::float64,
                        std::vector<double>(size)});
    }
    FileWriter file(path);
    {
        ArrayWriter array = file.add_array({"a", "a", NumberType::float64, -1}, axes, split_axes);
        for (const auto& [cell, value] : cells) {
            array.set(cell, value);
        }
        array.finish();
    }
    file.close();
}

TEST(LabelledArrays, ComeBackAsTheyWereSetWhateverTheShape) {
    const Scratch scratch;
    std::mt19937_64 random(1);
    for (const Block::Shape& shape : std::vector<Block::Shape>{
             {1}, {40'000}, {3, 20'000}, {5, 7, 1'000}, {2, 3, 1, 50, 130}, {300, 300}}) {
        std::uint64_t size = 1;
        for (const std::uint64_t side : shape) {
            size *= side;
        }
        std::map<std::uint64_t, double> cells = {{size - 1, 0.5}};
        for (int count = 0; count < 200; ++count) {
            cells[random() % size] = count;
        }
        write_array(scratch / "a.h5", shape, random() % 2 * (shape.size() - 1), cells);

        ArrayReader array = FileReader(scratch / "a.h5").array("a", shape);
        for (std::uint64_t cell = 0; cell < size; ++cell) {
            ASSERT_EQ(array.at(cell), cells.contains(cell) ? cells[cell] : -1) << cell;
        }
        EXPECT_THROW(std::ignore = array.at(size), std::out_of_range);
    }
}

TEST(LabelledArrays, CellsThatAreNotSetTakeNoSpace) {
    const Scratch scratch;
    write_array(scratch / "a.h5", {1000, 1000, 1000}, 2, {{5, 1}, {999'999'999, 2}});
    EXPECT_LT(fs::file_size(scratch / "a.h5"), 50'000);
}

TEST(ReplaceFile, KeepsTheOldFileAndNoTemporaryIfWritingFails) {
    const Scratch scratch;
    const fs::path path = scratch / "file";
    replace_file(path, [](const fs::path& temporary) { std::ofstream(temporary) << "old"; });
    const auto fail = [&] {
        replace_file(path, [](const fs::path& temporary) {
            std::ofstream(temporary) << "half";
            throw WriteError("no room");
        });
    };
    EXPECT_THAT(fail, ThrowsMessage<WriteError>(HasSubstr(path.string() + ": no room")));
    EXPECT_EQ(contents(path), "old");
    EXPECT_FALSE(fs::exists(scratch / "file.tmp"));
}

template <class Number>
std::string appended(const std::vector<Number>& numbers) {
    const std::uint64_t bytes = numbers.size() * sizeof(Number);
    return std::string(reinterpret_cast<const char*>(&bytes), sizeof(bytes)) +
           std::string(reinterpret_cast<const char*>(numbers.data()), bytes);
}

// ParaView 5.11 reads these bytes. If they change, raise snapshot_format in store.
TEST(VtkFiles, AGridKeepsItsBytes) {
    const Scratch scratch;
    const std::vector<double> x = {0, 3};
    const std::vector<double> y = {-1};
    const std::vector<double> z = {0, 5};
    const std::vector<float> u = {1, 2, 3, 4};
    const std::vector<float> v = {5, 6, 7, 8};
    write_vtk_grid(scratch / "a.vtr", {0.5, x, y, z, {{"uv", {u, v}}, {"v", {v}}}}, "s 1");
    EXPECT_EQ(contents(scratch / "a.vtr"),
              R"(<?xml version="1.0"?>
<VTKFile sweep_file="a.vtr" sweep_stamp="s 1" type="RectilinearGrid" version="1.0" )"
              R"(byte_order="LittleEndian" header_type="UInt64">
<RectilinearGrid WholeExtent="0 1 0 0 0 1">
<FieldData>
<DataArray type="Float64" Name="TimeValue" NumberOfTuples="1" format="ascii">0.5</DataArray>
</FieldData>
<Piece Extent="0 1 0 0 0 1">
<PointData>
<DataArray type="Float32" Name="uv" NumberOfComponents="2" format="appended" offset="0"/>
<DataArray type="Float32" Name="v" NumberOfComponents="1" format="appended" offset="40"/>
</PointData>
<Coordinates>
<DataArray type="Float64" Name="x" NumberOfComponents="1" format="appended" offset="64"/>
<DataArray type="Float64" Name="y" NumberOfComponents="1" format="appended" offset="88"/>
<DataArray type="Float64" Name="z" NumberOfComponents="1" format="appended" offset="104"/>
</Coordinates>
</Piece>
</RectilinearGrid>
<AppendedData encoding="raw">
_)" + appended<float>({1, 5, 2, 6, 3, 7, 4, 8}) +
                  appended(v) + appended(x) + appended(y) + appended(z) +
                  "\n</AppendedData>\n</VTKFile>\n");
    EXPECT_THROW(write_vtk_grid(scratch / "b.vtr", {0, x, y, y, {{"u", {u}}}}, ""),
                 std::invalid_argument);
}

TEST(VtkFiles, OnlyAFileUnderItsOwnNameHasAStamp) {
    const Scratch scratch;
    const fs::path path = scratch / "a & \"b\".pvd";
    write_vtk_series(path, {{2.5, "<a>.vtr"}}, "first 1");
    EXPECT_THAT(contents(path), HasSubstr(R"(<DataSet timestep="2.5" file="&#60;a&#62;.vtr"/>)"));
    EXPECT_EQ(read_vtk_stamp(path), "first 1");

    fs::copy_file(path, scratch / "copy.pvd");
    std::ofstream(scratch / "short.pvd") << "<?xml";
    for (const char* name : {"copy.pvd", "short.pvd", "missing.pvd", "."}) {
        EXPECT_EQ(read_vtk_stamp(scratch / name), std::nullopt) << name;
    }
    EXPECT_THAT([&] { write_vtk_series(scratch / "no/a.pvd", {}, ""); },
                ThrowsMessage<WriteError>(HasSubstr("no/a.pvd: No such file or directory")));
}

#if H5_VERSION_GE(2, 0, 0)
TEST(Hdf5Files, NativeComplexNumbersKeepTheirImaginaryParts) {
    const Scratch scratch;
    const std::complex<double> value(1, 2);
    const std::complex<float> single(3, -4);
    {
        const Handle file(
            H5Fcreate((scratch / "a.h5").c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT));
        const Handle space(H5Screate(H5S_SCALAR));
        const auto write = [&](const char* name, hid_t type, const void* data) {
            const Handle dataset(H5Dcreate2(file.id(), name, type, space.id(), H5P_DEFAULT,
                                            H5P_DEFAULT, H5P_DEFAULT));
            ASSERT_GE(H5Dwrite(dataset.id(), type, H5S_ALL, H5S_ALL, H5P_DEFAULT, data), 0);
        };
        write("A", H5T_NATIVE_DOUBLE_COMPLEX, &value);
        write("B", H5T_NATIVE_FLOAT_COMPLEX, &single);
    }
    const Variables variables = list_variables(scratch / "a.h5");
    EXPECT_EQ(variables.at("A").read().values.at(0), value);
    EXPECT_EQ(variables.at("B").read().values.at(0), std::complex<double>(single));
}
#endif

}  // namespace
}  // namespace sweep::io
