"""A short, seeded run of benchmarks/fuzz_reading.py."""

import random

import pytest

import robmodels as rm
from benchmarks import fuzz_reading

TRIALS = {"text": 400, "lab": 500, "r": 150, "arrow": 100, "xlsx": 40, "archive": 100, "long": 10}
TRIALS |= {"statistical": 8, "sheets": 8}


@pytest.mark.parametrize("kind", fuzz_reading.SHARES)
def test_altered_input_gives_a_result_or_an_error_of_ours(kind, tmp_path):
    rng = random.Random(0)
    assert sum(fuzz_reading.trial(kind, rng, tmp_path / "input") for _ in range(TRIALS[kind])) > 0


def test_the_fuzzer_notices_another_error(monkeypatch, tmp_path):
    monkeypatch.setattr(rm, "read_table", lambda *_, **__: [][0])
    with pytest.raises(IndexError):
        fuzz_reading.trial("text", random.Random(0), tmp_path / "input")
