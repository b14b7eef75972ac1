import pytest

from tests.validation.stocks import every_option, shared_fit


@pytest.fixture(scope="session")
def rich_run(shared_folder):
    """A hasty fit to three surveys, ages and catch lengths. Do not write into it."""
    return shared_fit(shared_folder, "rich", every_option)
