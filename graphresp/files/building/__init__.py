"""From rows, records or a matrix to a `Graph`: what the formats and layouts share."""
