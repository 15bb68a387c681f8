find_package(tomlplusplus 3.3 REQUIRED)

sweep_layer(job
  SOURCES controllers.cpp decode.cpp draft.cpp field.cpp fit.cpp hints.cpp job.cpp methods.cpp
          range.cpp report.cpp screen.cpp sections.cpp series.cpp simulate.cpp spelling.cpp
          syntax.cpp wavenumbers.cpp
  PRIVATE tomlplusplus::tomlplusplus)
