"""Many cases in one run, unattended."""
