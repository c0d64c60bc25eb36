"""Where a controller wins and loses, over wind, loading and conditions."""
