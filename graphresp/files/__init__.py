"""Reading graph files into a `Graph`, and writing files. `read.py` tells a file's format."""
