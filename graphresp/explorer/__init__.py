"""`graphresp explore`: the report's views behind a form, on a graph that stays in memory."""
