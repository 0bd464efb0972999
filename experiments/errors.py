"""The errors that reach users as one message."""


class InputError(ValueError):
    """Bad input. The message names the cause and the place. The command exits with 2."""


class RunError(RuntimeError):
    """A run could not go on. What it finished is stored. The command exits with 1."""
