"""A pipeline failure that is not the input's fault."""


class NotebookError(RuntimeError):
    """A cell failed, or its kernel died. The message is short enough to show as it is."""
