find_package(fmt REQUIRED)

sweep_layer(study
  SOURCES channel_flow.cpp designer.cpp effort.cpp estimate.cpp evaluator.cpp export.cpp grid.cpp
          hash.cpp own_flow.cpp own_plant.cpp planner.cpp results.cpp review.cpp search_run.cpp
          searcher.cpp stage.cpp study.cpp survey.cpp task.cpp worker.cpp
          chain.cpp experiment.cpp history.cpp simulation_demand.cpp simulation_planner.cpp
          simulations.cpp simulator.cpp threshold.cpp
  PUBLIC sweep::job
  PRIVATE sweep::channel sweep::dns sweep::selection sweep::io fmt::fmt)
