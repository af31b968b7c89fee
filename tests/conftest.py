"""Fixtures that all tests share."""

import os
import shutil
from collections.abc import Callable

import pytest


@pytest.fixture(scope="session")
def needs() -> Callable[[str], str]:
    """`needs("pdflatex")` gives the tool's path. Without the tool a test skips, but fails in CI."""

    def find(tool: str) -> str:
        path = shutil.which(tool)
        if path is None:
            stop = pytest.fail if os.environ.get("CI", "").lower() == "true" else pytest.skip
            stop(f"{tool} is not installed")
        return path

    return find
