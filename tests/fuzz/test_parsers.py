import pytest

from tests.fuzz.parsers import EXAMPLES, PARSERS, outcome


@pytest.mark.parametrize("name", PARSERS)
def test_the_fuzzer_starts_from_what_is_read(name, tmp_path):
    assert not any(outcome(name, example, tmp_path) for example in EXAMPLES[name])
