"""From what a user types to a description: the parsers, the families and the parity rule."""
