"""Text that does not say what it is. Each module has a layout, and the evidence for it."""
