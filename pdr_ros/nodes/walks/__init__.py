"""The walks of dead_reckoning_node, each from one reset to the next."""
