"""The CP-SAT formulation, used for whole groups, neighbourhoods and bounds."""
