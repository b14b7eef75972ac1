import pytest

from tests.validation.stocks import every_option, shared_fit, two_fleets


@pytest.fixture(scope="session")
def rich_run(shared_folder):
    """A hasty fit to three surveys, ages and catch lengths. Do not write into it."""
    return shared_fit(shared_folder, "rich", every_option)


@pytest.fixture(scope="session")
def fleets_run(shared_folder):
    """A quick fit to two fleets and every kind of index, by the recipe. Do not write into it."""
    return shared_fit(shared_folder, "fleets", two_fleets, quick=True)
