"""The network, the applications and plans for them; what a plan costs and whether it is valid."""
