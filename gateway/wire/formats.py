"""What a value of each FIX data type looks like, as a regular expression."""

# Every order is matched against these, so the usual form of each comes first and needs no repeat.
_DATE = r"[0-9][0-9][0-9][0-9](?:0[1-9]|1[0-2])(?:0[1-9]|[12][0-9]|3[01])"
_MINUTE = r"(?:[01][0-9]|2[0-3]):[0-5][0-9]"
_SECOND = r":(?:[0-5][0-9]|60)(?:\.[0-9][0-9][0-9](?:|[0-9]{3}|[0-9]{6}|[0-9]{9})|)"
_ZONE = r"(?:Z|[+-][0-9]{2}(?::[0-9]{2})?)?"
_COUNT = r"[0-9]{1,18}"
_DECIMAL = r"(?:[0-9]{1,40}|-?(?:[0-9]{1,40}(?:\.[0-9]{0,40})?|\.[0-9]{1,40}))"

TEXT = r"[^\x01]+"
TIMESTAMP = f"{_DATE}-{_MINUTE}{_SECOND}"
DATA_TYPES = frozenset({"DATA", "XMLDATA"})
MULTIPLE_TYPES = frozenset({"MULTIPLEVALUESTRING", "MULTIPLESTRINGVALUE", "MULTIPLECHARVALUE"})

PATTERNS = {
    "INT": f"-?{_COUNT}",
    **dict.fromkeys(("LENGTH", "SEQNUM", "NUMINGROUP", "TAGNUM"), _COUNT),
    **dict.fromkeys(("FLOAT", "QTY", "PRICE", "PRICEOFFSET", "AMT", "PERCENTAGE"), _DECIMAL),
    **dict.fromkeys(("UTCDATE", "UTCDATEONLY", "LOCALMKTDATE"), _DATE),
    **dict.fromkeys(("UTCTIMEONLY", "LOCALMKTTIME"), _MINUTE + _SECOND),
    **dict.fromkeys(DATA_TYPES, r"(?s:.+)"),
    "CHAR": r"[^\x01]",
    "BOOLEAN": r"[YN]",
    "DAYOFMONTH": r"(?:0?[1-9]|[12][0-9]|3[01])",
    "MONTHYEAR": r"[0-9]{4}(?:0[1-9]|1[0-2])(?:[0-3][0-9]|w[1-5])?",
    "UTCTIMESTAMP": TIMESTAMP,
    "TZTIMEONLY": f"{_MINUTE}(?:{_SECOND})?{_ZONE}",
    "TZTIMESTAMP": f"{_DATE}-{_MINUTE}(?:{_SECOND})?{_ZONE}",
}
