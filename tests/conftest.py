import pytest
from hypothesis import settings

import spillover_core

pytest.register_assert_rewrite("tests.helpers")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def run(tmp_path):
    return lambda sweep, store="store", **options: spillover_core.run(
        sweep, store=tmp_path / store, **options
    )


def pytest_addoption(parser):
    parser.addoption(
        "--full-size", action="store_true", help="repeat the published results with all their runs"
    )
