# Says where the libraries come from, if that is more than one prefix. A cluster's modules each have
# their own, so that alone is no fault. But a conda environment has its own BLAS and C++ library,
# and a program that also takes the system's loads two of each.

# The cache entries that hold a file or folder of each.
set(sweep_sources CMAKE_CXX_COMPILER ARMADILLO_INCLUDE_DIR ARMADILLO_LIBRARY BLAS_openblas_LIBRARY
  BLAS_blas_LIBRARY LAPACKE_INCLUDE_DIR LAPACKE_LIBRARY FFTW_LIBRARY HDF5_C_LIBRARY_hdf5
  HDF5_hdf5_LIBRARY_RELEASE MATIO_LIBRARY LIBZIP_LIBRARY ZLIB_LIBRARY_RELEASE fmt_DIR spdlog_DIR
  tomlplusplus_DIR CLI11_DIR GTest_DIR MPI_CXX_COMPILER)

function(sweep_check_prefixes)
  foreach(source IN LISTS sweep_sources)
    if(NOT EXISTS "${${source}}")
      continue()
    endif()
    set(prefix "${${source}}")
    # The prefix ends before the last of the usual folders.
    if(prefix MATCHES "^(.*)/(bin|include|lib|lib64|share)(/|$)")
      set(prefix "${CMAKE_MATCH_1}/")
    endif()
    file(REAL_PATH "${prefix}" prefix)
    string(REGEX REPLACE "^/$" /usr prefix "${prefix}")
    list(APPEND prefixes "${prefix}")
    string(APPEND listing "\n  ${source}: ${${source}}")
    # MPI may be the site's own.
    if(NOT source STREQUAL MPI_CXX_COMPILER)
      list(APPEND bound "${prefix}")
      if(IS_DIRECTORY "${prefix}/conda-meta")
        set(environment "${prefix}")
      endif()
    endif()
  endforeach()
  list(REMOVE_DUPLICATES prefixes)
  list(REMOVE_ITEM bound "${environment}")
  list(LENGTH prefixes count)
  if(environment AND bound AND NOT SWEEP_MIX_PREFIXES)
    message(FATAL_ERROR "Only some of these come from the conda environment ${environment}:"
      "${listing}\nDelete the build folder. Then either use scripts/run --conda, or take that "
      "environment off PATH and CMAKE_PREFIX_PATH. -DSWEEP_MIX_PREFIXES=ON allows the mixture.")
  elseif(count GREATER 1)
    message(WARNING "The libraries come from ${count} prefixes, so check that they were built "
      "for each other:${listing}")
  endif()
endfunction()

sweep_check_prefixes()
