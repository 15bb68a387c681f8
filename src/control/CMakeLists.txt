sweep_layer(control PUBLIC sweep::linalg)
target_compile_options(sweep_control PRIVATE ${SWEEP_KERNEL_OPTIONS})
