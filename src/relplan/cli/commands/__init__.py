"""One module per command, named as the command.

Each defines `command`, a function or a Typer group, and `PANEL`, its heading in the help (None
hides it). Engines are imported inside the function, which keeps `relplan --help` quick.
"""
