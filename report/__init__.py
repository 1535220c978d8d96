"""Plans put into words and pictures."""
