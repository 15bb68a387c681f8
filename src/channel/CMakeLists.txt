sweep_layer(channel PUBLIC sweep::control)
