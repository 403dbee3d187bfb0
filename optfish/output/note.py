"""The warning for what optfish has to say outside any result."""


class Note(UserWarning):
    """The command line prints it as one plain line."""
