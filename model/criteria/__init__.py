"""The priority criteria: the rates of each edition, corrections, pricing and classification.

May import: model, model.advance.
"""
