"""The search for the cheapest plan, and for proof of how good it is."""
