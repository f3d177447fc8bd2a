import pytest

from fwverify.campaign import search


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(search, "BATCH", 10)
