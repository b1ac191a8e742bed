"""A module for each format that announces itself, with `recognises(file)` and `read`."""
