"""The records' planning model, with weights that `twin-bo` and `policy` correct."""
