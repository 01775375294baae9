# SPDX-License-Identifier: MIT
import pytest

from .release import COMMITS, FIRST, SECOND, Release


@pytest.fixture(scope="session", params=COMMITS)
def release(request):
    return Release(request.param)


@pytest.fixture(scope="session")
def first_release():
    return Release(FIRST)


@pytest.fixture(scope="session")
def second_release():
    return Release(SECOND)


@pytest.fixture
def flashed_with(boards):
    """Makes a Blue Pill that has a release's firmware."""
    return lambda release, **options: boards(
        "bluepill", firmware=release.image("bluepill").read_bytes(), **options
    )
