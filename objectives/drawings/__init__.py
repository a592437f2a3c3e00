"""Each mechanism to scale, from the geometric core's own positions."""
