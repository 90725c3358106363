"""The verdict on an error word."""
