"""Choosing the tests of each period: the problem, its solvers and the pipeline stage."""
