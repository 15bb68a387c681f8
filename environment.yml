# What scripts/run and scripts/test set up, in .conda, where they cannot install Debian's packages.
# Raise a version only together with a run of scripts/test --conda.
name: sweep
channels:
  - conda-forge
dependencies:
  # To build
  - gcc=15.2.0
  - gxx=15.2.0
  - sysroot_linux-64=2.28  # so that the program runs on Red Hat 8 and its like
  - cmake=4.2.3
  - ninja=1.13.2
  - make=4.4.1
  - binutils=2.46.1
  - pkg-config=0.29.2
  - openmpi=5.0.11
  - armadillo=15.2.4
  - openblas=0.3.34=pthreads*
  - libblas=3.11.0=*openblas
  - liblapacke=3.11.0
  - hdf5=1.14.6=nompi*  # conda-forge has no matio for HDF5 2
  - libmatio=1.5.30
  - tomlplusplus=3.3.0
  - cli11=2.6.2
  - spdlog=1.17.0
  - fmt=12.1.0
  - zlib=1.3.2
  - libzip=1.12.1
  - fftw=3.3.11=nompi*
  # For Python and the plots
  - python=3.13
  - pybind11=3.1.0
  - pip=26.2.1
  - setuptools=84.0.0
  - numpy=2.5.4
  - xarray=2026.9.0
  - h5netcdf=1.8.1
  - h5py=3.16.0
  - matplotlib-base=3.11.2
  # To test
  - ccache=4.14
  - gtest=1.17.0
  - gmock=1.17.0
  - pytest=9.1.1
  - scipy=1.18.1
  - netcdf4=1.7.4
  - control=0.10.2
  - nbclient=0.11.0
  - ipykernel=7.4.0
