"""Cypher as text: quoting, and the ready-made queries. Nothing here needs a driver."""
