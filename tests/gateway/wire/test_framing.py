from itertools import pairwise

from hypothesis import given, settings
from hypothesis import strategies as st

from support import fix
from support.fuzz_targets import frames

_text = st.text(st.sampled_from("8=FIX.9|10 35\xff"), max_size=30)
_sound = _text.map(lambda text: fix.framed(f"35=0|58={text}"))
_damaged = st.builds(
    lambda raw, at, cut, new: raw[:at] + new + raw[at + cut :],
    _sound,
    st.integers(0, 60),
    st.integers(0, 60),
    _text.map(lambda text: text[:2].replace("|", "\x01").encode("latin-1")),
)
_oversized = st.just(b"8=FIX.4.4\x019=70000\x0135=0\x01")
_cuts = st.lists(st.integers(0, 400)) | st.just(range(400))
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=300)


def cut(stream, places):
    return [stream[start:end] for start, end in pairwise([0, *sorted(places), None])]


@seeded
@given(st.lists(_sound, max_size=6), _cuts)
def test_any_split_of_sound_messages_gives_those_messages(messages, places):
    assert frames(cut(b"".join(messages), places)) == messages


@seeded
@given(st.lists(_sound | _damaged | _damaged | _oversized, max_size=8), _cuts)
def test_any_split_of_a_damaged_stream_gives_the_same_messages_and_faults(parts, places):
    stream = b"".join(parts)
    assert frames(cut(stream, places)) == frames([stream])
