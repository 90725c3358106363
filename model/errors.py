"""Errors that the command line turns into one message. Bad input is a plain `ValueError`."""


class ToolError(RuntimeError):
    """An outside tool or device is missing or failed. The message says what to do."""
