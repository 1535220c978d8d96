"""Plans put into words and pictures. It reads no files.

May import: model, model.criteria.
"""
