"""The commands. Each turns its options into a call of the library, and shows the result."""
