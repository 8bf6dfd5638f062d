"""`uav-corridor calibrate`: how well the model that plans predicts unseen readings."""
