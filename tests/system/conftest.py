"""Fixtures of the tests that run real processes."""

import pytest

from tests.support.faults import Scene


@pytest.fixture
def scene(cluster):
    scene = Scene(cluster)
    yield scene
    scene.caller.channel.close()
