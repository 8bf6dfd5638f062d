"""What `results/` publishes: the paper's reproduction, speed, fitness and training."""
