"""From files to a `Graph` and back. `read` tells the format."""
