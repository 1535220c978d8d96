"""The planner's round: see, delimit, compare, question and steer."""
