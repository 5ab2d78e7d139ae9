"""Replays a log to show how many of its failures a shorter programme would have caught."""
