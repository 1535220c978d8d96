"""Where rules, plans and proofs are worded.

May import: model.*, report.
"""
