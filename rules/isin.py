"""International Securities Identification Numbers, as ISO 6166 makes them."""

import re

from .refusal import quoted

_SHAPE = re.compile(r"[A-Z]{2}[A-Z0-9]{9}[0-9]")


def isin_fault(isin: str) -> str | None:
    if not _SHAPE.fullmatch(isin):
        return f"{quoted(isin)} is no ISIN; write its 12 letters and digits, like VN000000HPG4"
    if isin[-1] != (digit := _check_digit(isin[:-1])):
        return f"{isin} has a wrong check digit; mend its other characters, or end it in {digit}"
    return None


def _check_digit(body: str) -> str:
    """Luhn's, with each letter as its two digits in base 36."""
    digits = reversed("".join(str(int(each, 36)) for each in body))
    total = sum(sum(divmod(int(d) * (2 - place % 2), 10)) for place, d in enumerate(digits))
    return str(-total % 10)
