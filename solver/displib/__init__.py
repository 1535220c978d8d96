"""The search for DISPLIB problems."""
