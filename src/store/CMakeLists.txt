find_package(fmt REQUIRED)

sweep_layer(store
  SOURCES axes.cpp choice.cpp csv.cpp phrases.cpp publish.cpp results_file.cpp
          simulation_reader.cpp simulation_summary.cpp simulation_variables.cpp slices.cpp
          snapshot_folder.cpp summary.cpp variables.cpp
  PUBLIC sweep::study sweep::io
  PRIVATE fmt::fmt)
