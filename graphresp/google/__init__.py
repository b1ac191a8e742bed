"""The mathematics: arrays in, arrays out, no I/O. `docs/method.md` defines the symbols."""
