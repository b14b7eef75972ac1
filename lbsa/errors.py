"""The errors that a user can cause and mend."""


class InputError(ValueError):
    """Bad input. The message names the file, row or key, then the cure.

    The command line prints it without a traceback and exits with status 2.
    """


class SamplingError(RuntimeError):
    """The input was valid, but the model could not be evaluated or sampled."""


class LbsaWarning(UserWarning):
    """Input that looks mistaken though it can be fitted, or a fit that did not converge."""
