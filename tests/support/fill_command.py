"""What the tests of users' files share."""

import pytest

from tensorfill import TensorfillError
from tensorfill.commands.fill import main
from tensorfill.userdata.files.loading import load
from tensorfill.userdata.files.options import Options


def read(path, **options):
    return load(path, Options(**options))


def fill(source, *flags, to=None):
    """Run `tensorfill fill` with a cheap method, and return the output's path."""
    out = source.with_name(to or f"filled{source.suffix}")
    assert main([str(source), str(out), "--method", "interp", *map(str, flags)]) == 0
    return out


def refusal(source, *flags, to=None):
    """The one line with which the input is refused, having checked that nothing was written."""
    before = sorted(source.parent.rglob("*"))
    with pytest.raises(TensorfillError) as caught:
        fill(source, *flags, to=to)
    assert sorted(source.parent.rglob("*")) == before
    assert "\n" not in str(caught.value)
    return str(caught.value).replace(str(source.parent), "")
