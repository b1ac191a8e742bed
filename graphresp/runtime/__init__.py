"""The process that we run in: its memory and cores, threads, and compiled code."""
