"""Frames as a layer round a core: the units inside see single whole words, by position."""
