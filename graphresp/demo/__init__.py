"""The sample graph that `graphresp demo` loads."""
