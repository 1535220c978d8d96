"""Example cases: real places and distances, invented traffic."""
