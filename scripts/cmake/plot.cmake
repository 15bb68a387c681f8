# sweep-plot in the build folder, which runs the package from the sources.

# Debian's Python packages serve its own interpreter, which may not be the first on the path.
if(NOT SWEEP_PYTHON)
  set(interpreter python3)
  if(DEFINED ENV{SWEEP_PYTHON})
    set(interpreter $ENV{SWEEP_PYTHON})
  elseif(EXISTS /usr/lib/python3/dist-packages/xarray)
    set(interpreter /usr/bin/python3)
  endif()
  set(SWEEP_PYTHON ${interpreter} CACHE STRING "The Python, with xarray, that sweep-plot runs on")
endif()

# sweep_plot_launcher(FILE PACKAGES) writes a launcher that finds sweep_plot in the folder PACKAGES.
function(sweep_plot_launcher file packages)
  configure_file(${PROJECT_SOURCE_DIR}/scripts/cmake/sweep-plot.in ${file} @ONLY FILE_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
endfunction()

sweep_plot_launcher(${PROJECT_BINARY_DIR}/sweep-plot ${PROJECT_SOURCE_DIR}/src/python)
