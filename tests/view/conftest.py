import re
import shutil
import subprocess
from contextlib import ExitStack, contextmanager

import pytest

from tests.helpers import command_line
from tools.browser import headless_chromium


@contextmanager
def running(*arguments, ranks=1):
    process = subprocess.Popen(
        command_line(*arguments, ranks=ranks), stdout=subprocess.PIPE, text=True
    )
    try:
        yield process
    finally:
        process.terminate()
        process.communicate(timeout=60)


@pytest.fixture
def start():
    """Start a command, which ends with the test at the latest."""
    with ExitStack() as stack:
        yield lambda *arguments, **options: stack.enter_context(running(*arguments, **options))


@pytest.fixture
def view(start):
    """Start `driftwake view`, and return the address that it prints."""
    pytest.importorskip("plotly")
    return lambda folder: re.search(r"http\S+", start("view", folder).stdout.readline())[0]


@pytest.fixture
def browser(tmp_path):
    pytest.importorskip("selenium")
    if not (shutil.which("chromium") and shutil.which("chromedriver")):
        pytest.skip("no chromium and chromedriver")
    with headless_chromium(tmp_path / "browser") as opened:
        yield opened
