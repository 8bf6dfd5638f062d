"""`reproduce`: the paper's figures and claims, tested anew. `study` runs it all."""
