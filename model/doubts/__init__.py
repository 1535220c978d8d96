"""What is implausible in a valid case, or in a plan for it. The words are under `facts` in `report/assets`.

May import: model, model.advance, model.criteria.
"""
