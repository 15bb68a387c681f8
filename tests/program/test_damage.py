"""Results files with bytes changed."""

import random
import shutil
import subprocess

import h5py
import pytest
import xarray

from program_support import SMALL

SEAL = 22


def flip(path, place):
    data = bytearray(path.read_bytes())
    data[place] ^= 0x10
    path.write_bytes(data)


@pytest.fixture
def results(sweep):
    sweep.solve(SMALL)
    return sweep.directory / "job.h5"


def test_any_changed_byte_is_refused_with_the_way_to_rebuild(sweep, results):
    whole, arrays = results.read_bytes(), sweep.arrays()
    for turn, place in enumerate(random.Random(0).sample(range(8, len(whole) - SEAL), 24)):
        results.write_bytes(whole)
        flip(results, place)
        assert "--overwrite" in sweep.call("--summary", "job.h5", code=2).log
        if turn < 2:
            plot = subprocess.run([sweep.program.with_name("sweep-plot"), results], text=True,
                                  capture_output=True)
            assert plot.returncode == 2 and "--overwrite" in plot.stderr
    assert "is damaged" in sweep.call("job.toml", code=2).log
    assert "nothing to compute" in sweep.call("job.toml", "--overwrite").log
    assert sweep.arrays() == arrays


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
@pytest.mark.parametrize("name", ["teg", "reynolds"])
def test_xarray_notices_a_changed_number(results, engine, name):
    with h5py.File(results) as file:
        chunk = file[name].id.get_chunk_info(0)
    assert xarray.load_dataset(results, engine=engine)[name].notnull().all()
    damaged = shutil.copy(results, results.with_name("damaged.h5"))
    flip(damaged, chunk.byte_offset + 5)
    with pytest.raises((OSError, RuntimeError)):
        xarray.load_dataset(damaged, engine=engine)


def test_every_array_of_numbers_has_a_checksum(finished):
    with h5py.File(finished.directory / "job.h5") as file:
        names = []
        file.visit(names.append)
        arrays = [file[name] for name in names if isinstance(file[name], h5py.Dataset)]
        assert len(arrays) > 50
        assert [one.name for one in arrays if one.dtype.kind != "O" and not one.fletcher32] == []


def test_a_file_that_its_user_has_edited_is_not_damaged(sweep, results):
    with h5py.File(results, "r+") as file:
        file["teg"][...] = 2
    sweep.call("--summary", "job.h5")
