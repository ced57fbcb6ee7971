"""Trading accounts, such as 001C123456: a member, an investor flag and six characters."""

import re
from functools import lru_cache

from .order import LONGEST_ID, Investor
from .refusal import Code, Refusal, quoted

# The ticket's orders and the operator's deals. No FIX session's CompID can have a space.
OPERATOR_SESSION = "web console"

_ACCOUNT = re.compile(r"[0-9]{3}[PCFEM][0-9A-Z]{6}")
_FLAGS: dict[str, Investor] = {"P": "P", "C": "C", "F": "F", "E": "F", "M": "M"}


def normal_account(written: str) -> str:
    """What every door makes of an account before a command holds it.

    A code like 001C123456 is one account in any case and with any spaces. Any other name is
    the client's own, and stays as it is.
    """
    code = "".join(written.split()).upper()
    return code if written.isascii() and _ACCOUNT.fullmatch(code) else written


def investor_of(account: str, otherwise: Investor = "C") -> Investor:
    return _FLAGS[account[3]] if _ACCOUNT.fullmatch(account) else otherwise


@lru_cache(maxsize=4096)
def check_account(account: str, member: str) -> Refusal | None:
    """`member` is the code that the sender's accounts must start with, or empty for any."""
    if not account or account.isspace():
        text = f"an account is required, such as {member or '001'}C123456"
    elif len(account) > LONGEST_ID:
        text = f"the account has {len(account)} bytes; the limit is {LONGEST_ID}"
    elif member and not (account.startswith(member) and _ACCOUNT.fullmatch(account)):
        text = (
            f"{quoted(account)} is not an account of member {member}; write {member}, "
            f"one of P, C, F, E or M, and six characters, like {member}C123456"
        )
    else:
        return None
    return Refusal(Code.INVALID_ACCOUNT, text)
