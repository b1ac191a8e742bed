"""Graph files, one module a format, and the small lists that commands take."""
