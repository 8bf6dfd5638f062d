"""`uav-corridor train`: the weights of the agent `policy`, and its learning curve beside PPO's."""
