"""Analyses in the database: their layout, and writing, reading and dropping them."""
