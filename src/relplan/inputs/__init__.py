"""Turns the tables and documents that `records` reads into the engines' problems."""
