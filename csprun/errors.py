"""The failures that reach a user as one line, never as a traceback."""


class CsprunError(Exception):
    """A failure whose message can be shown to the user as it is."""


class UsageError(CsprunError, ValueError):
    """An option, a name or a folder that cannot be used."""


class CompileError(CsprunError):
    """Code that cannot be turned into machine code."""


class PluginError(CsprunError):
    """A user's search or encoding has broken the rules of its interface during a run."""


class InputError(CsprunError, ValueError):
    """A broken instance. The reader fills in the file and the line as the error propagates."""

    def __init__(self, cause: str, line: int | None = None, path: str | None = None) -> None:
        super().__init__(cause)
        self.cause, self.line, self.path = cause, line, path

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.path, self.line) if part)
        return f"{place}: {self.cause}" if place else self.cause


class UnsupportedError(InputError):
    """A valid instance that uses something out of scope."""


def cause_of(error: Exception) -> str:
    """The error's message. For an OSError, the file name and the system's reason, without the error number."""
    return f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and error.filename else str(error)


def quoted(text: str, limit: int = 60) -> str:
    """Text from a file, shortened and quoted for a one-line message."""
    text = " ".join(text[: 4 * limit].split())
    return repr(text if len(text) <= limit else text[:limit] + "...")
