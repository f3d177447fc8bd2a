"""Errors whose message is meant for the user. The command line prints them and exits with 2."""


class FwverifyError(Exception):
    """The job could not be done; the message names the cause."""


class InputError(FwverifyError, ValueError):
    """An argument or a file is not valid."""


class LimitError(FwverifyError):
    """The input is valid, but past a stated limit."""
