"""What every study's result shares: its folder, tables and wording."""
