"""Readers for text that does not say what it is: each module has a layout and its evidence."""
