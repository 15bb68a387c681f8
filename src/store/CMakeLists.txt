find_package(fmt REQUIRED)

sweep_layer(store PUBLIC sweep::study sweep::io
  PRIVATE fmt::fmt)
