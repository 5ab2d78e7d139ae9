"""Whole columns of text, read as names, numbers, times and words."""
