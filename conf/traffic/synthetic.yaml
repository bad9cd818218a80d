# A daily cycle with a phase for each cell, times noise.
kind: synthetic
