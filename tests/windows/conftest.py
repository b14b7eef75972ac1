import pytest

from lbsa.inputs import writing


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(writing, "PAUSES_S", (0,) * len(writing.PAUSES_S))
