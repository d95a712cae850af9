"""Whether the terminals of a network stay connected: one file a method."""
