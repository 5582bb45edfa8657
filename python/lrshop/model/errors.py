"""The library's exceptions."""


class InputError(ValueError):
    """A problem, file or argument is wrong. The message names the job, field or row at fault.

    Examples:
        >>> lrshop.Model().add_job("17", weight=-1)
        Traceback (most recent call last):
        lrshop.model.errors.InputError: job '17': weight must be at least 0, not -1
    """


class VerificationError(Exception):
    """A result breaks a rule of its problem, or claims a cost or bound that does not hold.

    Examples:
        >>> lrshop.check_plan(lrshop.from_arrays([4]), [])
        Traceback (most recent call last):
        lrshop.model.errors.VerificationError: job '0', operation '1' is missing from the schedule
    """
