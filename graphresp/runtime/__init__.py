"""The process that graphresp runs in: its memory and cores, threads, and compiled code."""
