"""One module for each file format. Each defines `FORMAT`, which detects and reads such files."""
