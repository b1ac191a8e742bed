"""Reaching Neo4j: addresses, transactions, retries, batches, and the wording of failures."""
