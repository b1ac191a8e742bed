"""The paper's pipeline: ranks, response, subset, reduced matrix, friends."""
