find_package(tomlplusplus 3.3 REQUIRED)

sweep_layer(job PUBLIC sweep::channel PRIVATE tomlplusplus::tomlplusplus)
