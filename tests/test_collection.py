"""The parallel test processes give up unless each finds the same tests."""

import pytest

from tests.helpers import ROOT, finish, start


def names_at(second):
    clock = f"import time; time.time = lambda: {second}.0"
    collect = "import pytest; pytest.main(['--collect-only', '-q', '-p', 'no:cacheprovider'])"
    process = start("python", "-c", f"{clock}; {collect}", cwd=ROOT, env={"PYTHONHASHSEED": second})
    return [line for line in finish(process).splitlines() if "::" in line]


@pytest.mark.slow
def test_no_test_is_named_by_the_clock_or_by_chance():
    # These times differ in every byte, and each byte is printable.
    first = names_at(int.from_bytes(b"aaaa"))
    assert len(first) > 100
    assert names_at(int.from_bytes(b"bbbb")) == first
