"""The one error that users are meant to read."""


class RtbciError(ValueError):
    """Something that the user can mend. The message names the cause and the fix."""
