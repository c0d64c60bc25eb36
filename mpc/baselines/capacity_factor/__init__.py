"""The rule-based hybrid plant controller of Attya and Vickers (2021)."""
