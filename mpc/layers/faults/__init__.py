"""Finds turbines with bad readings or that disobey, and has the others cover for them."""
