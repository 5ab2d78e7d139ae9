"""Fitting a life model to test data."""
