"""The high level of plant control: the reference from the operator's orders and the available power."""
