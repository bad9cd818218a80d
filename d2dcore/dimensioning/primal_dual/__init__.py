"""The tuned method; `method.py` explains it."""
