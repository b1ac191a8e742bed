"""Runs the command line, for `python -m graphresp`."""

from graphresp.cli.main import main

main()
