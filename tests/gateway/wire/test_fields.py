import pytest

from vnxsim.gateway.wire.dictionary import dictionary_for
from vnxsim.gateway.wire.fields import first_values


@pytest.mark.parametrize("version", ["FIX.4.2", "FIX.4.4", "FIX.5.0SP2"])
def test_what_stands_inside_a_data_field_is_not_a_field(version):
    for number in dictionary_for(version).data_tags:
        raw = b"35=D\x01354=9\x01%d=x\x0111=fake\x0111=real\x0110=000\x01" % number
        fields = first_values(raw)
        assert (fields["11"], fields[str(number)]) == ("real", "x\x0111=fake")


def test_a_message_cut_short_gives_its_whole_fields():
    assert first_values(b"35=D\x0158=a\x0158=b\x0134=12") == {"35": "D", "58": "a"}
