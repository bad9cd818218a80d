# Sites drawn uniformly in a square.
kind: uniform
