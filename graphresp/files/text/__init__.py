"""From bytes to rows and values: compression, encodings, delimiters. It knows no graph format."""
