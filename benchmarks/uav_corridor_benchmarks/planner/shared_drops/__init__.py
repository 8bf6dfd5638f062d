"""Several plans on the same drops, for little more than the cost of one."""
