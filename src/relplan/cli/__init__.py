"""The command line.

`main` finds a module in `commands` and runs it. `output` does all the printing, and `tables` lays
out each kind of result. No other package imports this one.
"""
