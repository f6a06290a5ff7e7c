"""A station's record: when it was observed, which values are false, and how it is standardised."""
