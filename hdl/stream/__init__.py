"""The two ends of a core, where streams with a handshake meet its links."""
