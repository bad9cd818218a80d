# One user a cell, linked in a ring; the cells send in turn.
kind: ring
