# What `cmake --install` and `cpack` deliver.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# The library.
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/sweep)
foreach(layer linalg control selection channel)
  target_compile_features(sweep_${layer} INTERFACE cxx_std_20)
  install(TARGETS sweep_${layer} EXPORT sweep INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(DIRECTORY include/sweep/${layer} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/sweep)
endforeach()
install(EXPORT sweep NAMESPACE sweep:: FILE sweep-config.cmake DESTINATION ${package_dir})
write_basic_package_version_file(sweep-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/sweep-config-version.cmake DESTINATION ${package_dir})

install(FILES LICENSE CITATION.cff TYPE DOC)
install(FILES README.md CHANGELOG.md TYPE DOC OPTIONAL)
install(DIRECTORY docs TYPE DOC PATTERN "*.1" EXCLUDE)

if(NOT TARGET sweep)
  return()
endif()

# The programs. With this, libraries from a cluster's modules are found without the modules.
set_target_properties(sweep PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS sweep)
install(PROGRAMS scripts/submit TYPE BIN RENAME sweep-submit)
install(FILES docs/sweep.1 docs/sweep-plot.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)

set(data_dir ${CMAKE_INSTALL_DATADIR}/sweep)
install(DIRECTORY jobs DESTINATION ${data_dir} USE_SOURCE_PERMISSIONS
  PATTERN "*.journal" EXCLUDE PATTERN "*.lock" EXCLUDE PATTERN "*.h5" EXCLUDE
  PATTERN "*.checkpoints" EXCLUDE PATTERN "*.writing" EXCLUDE PATTERN "*-snapshots" EXCLUDE
  PATTERN "*-figures" EXCLUDE PATTERN __pycache__ EXCLUDE)
install(DIRECTORY src/python/sweep_plot DESTINATION ${data_dir}/python PATTERN __pycache__ EXCLUDE)
# The launcher finds the package from its own place, so the installation can be moved.
file(RELATIVE_PATH bin_to_data ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR})
sweep_plot_launcher(${PROJECT_BINARY_DIR}/installed/sweep-plot
  "$(dirname \"$(readlink -f \"$0\")\")/${bin_to_data}/sweep/python")
install(PROGRAMS ${PROJECT_BINARY_DIR}/installed/sweep-plot TYPE BIN)

# Debian's own package "sweep" is a sound editor, which also has /usr/bin/sweep.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME sweep-flow-control)
set(CPACK_DEBIAN_PACKAGE_CONFLICTS sweep)
set(CPACK_PACKAGE_CONTACT "The sweep developers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "sensor selection and robustness maps for flow control")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
  "Chooses sensors, designs static output-feedback LQR and computes worst-case
transient growth over a grid of cases, under MPI. With sweep-plot, example
jobs, the Python package sweep_control and a C++ library.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS
  "${SWEEP_DEBIAN_PYTHON}openmpi-bin, libopenblas0, python3-xarray, python3-h5netcdf, \
python3-h5py, python3-matplotlib")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libarmadillo-dev, liblapacke-dev, libopenblas-dev")
set(CPACK_STRIP_FILES ON)
# The place of the Python packages follows from the real prefix.
set(CPACK_SET_DESTDIR ON)
set(CPACK_INSTALL_PREFIX /usr)
include(CPack)
