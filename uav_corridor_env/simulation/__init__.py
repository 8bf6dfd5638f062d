"""What a plan does, and whether it is legal: the simulator, its samples and the objectives."""
