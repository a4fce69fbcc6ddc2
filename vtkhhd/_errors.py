"""The exceptions that users can act on. Each message names the cause and the remedy."""


class HHDError(Exception):
    """Base of every error that vtkhhd raises on purpose."""


class InputError(HHDError, ValueError):
    """The data cannot give an answer."""


class FileError(InputError):
    """A file is missing, damaged, ambiguous or cannot be written."""


class OptionError(HHDError, ValueError):
    """An option is missing, out of range or at odds with another."""


class TooLargeError(HHDError, MemoryError):
    """The job would not fit in memory."""


class ResultWarning(UserWarning):
    """The result was computed, but there is a reason to distrust it."""
