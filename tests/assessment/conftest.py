import pytest

from tests.assessment.least import Least


@pytest.fixture
def least(tmp_path):
    return Least(tmp_path)
