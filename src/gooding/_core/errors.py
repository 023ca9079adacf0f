"""The errors that the package raises."""


class GoodingError(Exception):
    """The base of every error that this package raises on purpose."""


class InputError(GoodingError, ValueError):
    """An argument or a file cannot be used. The message names the cause."""
