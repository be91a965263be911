"""The types that users rely on. No I/O and no solver."""
