"""What can go wrong."""


class Error(Exception):
    """A solve failed. The message names the place, the cause and the cure."""

    __module__ = "prolns"


class InputError(Error, ValueError):
    """A table, an instance or a keyword was refused."""

    __module__ = "prolns"
