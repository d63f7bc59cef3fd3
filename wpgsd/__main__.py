"""`python -m wpgsd`, for where the `wpgsd` command is not on the path."""

from wpgsd.cli import main

main()
