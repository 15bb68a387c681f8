find_package(fmt REQUIRED)

sweep_layer(study PUBLIC sweep::job sweep::io PRIVATE sweep::dns sweep::selection fmt::fmt)
