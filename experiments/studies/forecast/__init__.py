"""Available power in the weather of a table."""
