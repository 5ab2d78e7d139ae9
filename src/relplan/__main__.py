"""`python -m relplan`."""

from relplan.cli.main import main

main()
