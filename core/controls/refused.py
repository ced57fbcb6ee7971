"""How an operator's command is refused."""

from ...rules.refusal import Code, Refusal


class RefusedError(Exception):
    """Raise it before anything has changed. The exchange makes a `CommandRefused` of it."""

    def __init__(self, cause: Refusal | str, code: Code = Code.INVALID_COMMAND) -> None:
        self.refusal = cause if isinstance(cause, Refusal) else Refusal(code, cause)
