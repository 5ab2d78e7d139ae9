"""Policies say what a run is worth; the selection solver is the same for all."""
