"""The library's exceptions."""


class InputError(ValueError):
    """A problem, file or argument is wrong. The message names the job, field or row at fault."""


class VerificationError(Exception):
    """A result breaks a rule of its problem, or claims a cost or bound that does not hold."""
