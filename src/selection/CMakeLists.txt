sweep_layer(selection PUBLIC sweep::control)
