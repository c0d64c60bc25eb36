"""The rules of Zhao (2014), chapter 8, for an island."""
