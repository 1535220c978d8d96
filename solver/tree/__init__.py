"""A compiled branch and bound over conflicts, which proves bounds for groups of trains."""
