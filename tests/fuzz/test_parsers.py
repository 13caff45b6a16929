import pytest

from tests.fuzz.parsers import EXAMPLES, PARSERS, outcome

FOUND = []


@pytest.mark.parametrize("name", PARSERS)
def test_the_fuzzer_starts_from_what_is_read(name, tmp_path):
    assert not any(outcome(name, example, tmp_path) for example in EXAMPLES[name])


@pytest.mark.parametrize(("name", "content", "cause"), FOUND)
def test_what_the_fuzzer_found_ends_in_one_line(name, content, cause, tmp_path):
    assert cause in outcome(name, content, tmp_path)
