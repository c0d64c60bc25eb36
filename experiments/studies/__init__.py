"""Studies: each public command is a thin call of one function here."""
