# The package sweep_control, which is put together in the build folder's python/.

if(SWEEP_MODULE STREQUAL ON)
  set(need REQUIRED)
else()
  set(need QUIET)
endif()
find_program(Python_EXECUTABLE ${SWEEP_PYTHON})
find_package(Python 3.10 ${need} COMPONENTS Interpreter Development.Module)
if(Python_FOUND)
  # pip puts pybind11 where only Python finds it.
  execute_process(COMMAND ${Python_EXECUTABLE} -m pybind11 --cmakedir
    OUTPUT_VARIABLE pybind11_hint OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  find_package(pybind11 2.10 ${need} CONFIG HINTS ${pybind11_hint})
endif()
if(NOT pybind11_FOUND)
  message(NOTICE "The Python package sweep_control is left out, since it needs pybind11 and the "
    "headers of ${SWEEP_PYTHON}. -DSWEEP_MODULE=OFF silences this.")
  return()
endif()

set(packages ${PROJECT_BINARY_DIR}/python)
Python_add_library(sweep_module MODULE WITH_SOABI gil.cpp module.cpp)
set_target_properties(sweep_module PROPERTIES OUTPUT_NAME _core CXX_VISIBILITY_PRESET hidden
  LIBRARY_OUTPUT_DIRECTORY ${packages}/sweep_control INSTALL_RPATH_USE_LINK_PATH ON)
target_link_libraries(sweep_module PRIVATE sweep::study sweep::linalg pybind11::headers)
# Another module's Armadillo or fmt must not be taken for ours.
target_link_options(sweep_module PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:--exclude-libs,ALL>)
target_compile_definitions(sweep_module PRIVATE
  SWEEP_VERSION="${PROJECT_VERSION}" SWEEP_LAUNCHER="${MPIEXEC_EXECUTABLE}")
sweep_compile_options(sweep_module)
add_dependencies(programs sweep_module)

set(package ${CMAKE_CURRENT_SOURCE_DIR}/sweep_control)
file(GLOB sources CONFIGURE_DEPENDS ${package}/*.py ${package}/*.pyi ${package}/py.typed)
file(MAKE_DIRECTORY ${packages}/sweep_control)
foreach(source IN LISTS sources ITEMS ${PROJECT_BINARY_DIR}/sweep)
  get_filename_component(name ${source} NAME)
  file(CREATE_LINK ${source} ${packages}/sweep_control/${name} SYMBOLIC)
endforeach()
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/sweep_plot ${packages}/sweep_plot SYMBOLIC)
file(GENERATE OUTPUT ${PROJECT_BINARY_DIR}/sweep-python CONTENT "#!/bin/sh
# Python, with the packages of this build.
PYTHONPATH=\"${packages}\${PYTHONPATH:+:$PYTHONPATH}\" exec \"${Python_EXECUTABLE}\" \"$@\"
" FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ
  WORLD_EXECUTE)

# Which folder Python searches depends on the prefix, and that may be given as late as the
# installation. All of them lie three deep in it, so the links hold wherever it is moved.
include(GNUInstallDirs)
install(CODE "execute_process(COMMAND \"${Python_EXECUTABLE}\"
  \"${PROJECT_SOURCE_DIR}/scripts/cmake/site_folder.py\" \"\${CMAKE_INSTALL_PREFIX}\"
  OUTPUT_VARIABLE site OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)")
install(TARGETS sweep_module DESTINATION "\${site}/sweep_control")
install(FILES ${sources} DESTINATION "\${site}/sweep_control")
file(RELATIVE_PATH to_bin ${CMAKE_INSTALL_PREFIX}/a/b/c/d ${CMAKE_INSTALL_FULL_BINDIR})
file(RELATIVE_PATH to_data ${CMAKE_INSTALL_PREFIX}/a/b/c ${CMAKE_INSTALL_FULL_DATADIR})
file(CREATE_LINK ${to_bin}/sweep ${CMAKE_CURRENT_BINARY_DIR}/sweep SYMBOLIC)
file(CREATE_LINK ${to_data}/sweep/python/sweep_plot ${CMAKE_CURRENT_BINARY_DIR}/sweep_plot SYMBOLIC)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/sweep DESTINATION "\${site}/sweep_control")
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/sweep_plot DESTINATION "\${site}")

math(EXPR next "${Python_VERSION_MINOR} + 1")
set(SWEEP_DEBIAN_PYTHON "python3 (>= 3.${Python_VERSION_MINOR}), python3 (<< 3.${next}), " PARENT_SCOPE)
