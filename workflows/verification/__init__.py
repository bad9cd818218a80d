"""Checking a results folder again."""
