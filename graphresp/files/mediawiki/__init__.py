"""Wikimedia's dumps, and those of any MediaWiki site: the SQL tables, or the XML."""
