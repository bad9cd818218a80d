# One task after another in this process, for debugging.
kind: inline
