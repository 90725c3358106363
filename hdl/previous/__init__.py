"""The cores as they are until the streaming units replace them."""
