"""String fields are ASCII. Other text goes beside them, as UTF-8, in their Encoded twins."""

import unicodedata

from ...journal.text import readable
from . import tags as tag
from .message import SOH, encode, to_wire

# A String field -> the length and data fields of its twin.
TWINS = {
    tag.TEXT: (tag.ENCODED_TEXT_LEN, tag.ENCODED_TEXT),
    tag.SECURITY_DESC: (tag.ENCODED_SECURITY_DESC_LEN, tag.ENCODED_SECURITY_DESC),
    tag.HEADLINE: (tag.ENCODED_HEADLINE_LEN, tag.ENCODED_HEADLINE),
}
_DECLARATION = encode((tag.MESSAGE_ENCODING, "UTF-8"))
_DATA_STARTS = tuple(f"{SOH}{data}=" for _, data in TWINS.values())
# What Unicode does not decompose.
_PLAIN = str.maketrans("đĐÐ\u2013\u2014\u2018\u2019\u201c\u201d", "dDD--''\"\"")


def text_fields(number: int, value: object, *, twin: bool = True) -> str:
    """The String field `number`, and then its twin if ASCII cannot say it all."""
    text = "" if value is None else str(value)
    if text.isascii():
        return encode((number, text))
    text = readable(text).replace(SOH, " ")
    letters = unicodedata.normalize("NFKD", text).translate(_PLAIN)
    bare = "".join(each for each in letters if not unicodedata.combining(each))
    plain = encode((number, bare.encode("ascii", "replace").decode() or "?"))
    (length, data), written = TWINS[number], to_wire(text)
    return plain + encode((length, len(written)), (data, written)) if twin else plain


def declared(body: str) -> str:
    """`body`, after the header field that it needs if it has an Encoded field."""
    if body.isascii() or not any(start in body for start in _DATA_STARTS):
        return body
    return _DECLARATION + body
