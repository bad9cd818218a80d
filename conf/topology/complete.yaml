# One user a cell, all linked; the cells send in turn.
kind: complete
