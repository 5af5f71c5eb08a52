"""Errors that a user can mend, each with a one-line message."""

import difflib
from collections.abc import Iterable


class TensorfillError(ValueError):
    """Bad input. The command line prints the message alone, with no traceback."""


class ContractError(TensorfillError):
    """A method returned something that the contract forbids."""


class TensorfillWarning(UserWarning):
    """A result that is probably not what was wanted."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise TensorfillError(message)


def require_choice(what: str, name: object, known: Iterable[str]) -> None:
    """Reject a name that is not among the known ones, and suggest the closest."""
    known = sorted(known)
    if not (isinstance(name, str) and name in known):
        close = difflib.get_close_matches(str(name), known, n=1)
        hint = f" Did you mean {close[0]!r}?" if close else ""
        raise TensorfillError(
            f"unknown {what} {name!r}.{hint} Known: {', '.join(known) or 'none'}."
        )


def require_positive(owner: object, *fields: str, or_zero: bool = False) -> None:
    """Reject fields that are not above zero. None stands for "derive it from the data"."""
    for field in fields:
        value = getattr(owner, field)
        valid = value is None or value > 0 or (or_zero and value == 0)
        require(valid, f"{field} must be {'at least' if or_zero else 'above'} 0, not {value}.")
