"""Independent answers to test the solver against, and the seeded cases that they are asked about."""
