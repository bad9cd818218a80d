"""The results folder: writing it, and reading it whichever release wrote it."""
