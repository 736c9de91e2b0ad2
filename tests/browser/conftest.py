from contextlib import ExitStack

import pytest
from playwright.sync_api import Error

from tests.browser import lab
from tests.conftest import unavailable


@pytest.fixture(scope="session")
def chromium():
    with ExitStack() as stack:
        try:
            launched = stack.enter_context(lab.browser())
        except Error as error:
            unavailable(f"Chromium could not be started: {error.message.splitlines()[0]}")
        yield launched


@pytest.fixture(scope="session")
def server(chromium, tmp_path_factory):
    started = lab.Server(tmp_path_factory.mktemp("lab"))
    yield started
    started.stop()


@pytest.fixture
def notebook(server, chromium, request):
    """Opens and runs a notebook; afterwards, requires no page error and no outside request."""
    opened = []

    def open_notebook(*cells, name=None):
        path = name or f"{request.node.originalname}/test.ipynb"
        opened.append(lab.Notebook(server, chromium, path, None if name else cells))
        opened[-1].run_all()
        return opened[-1]

    yield open_notebook
    for book in opened:
        book.close()
    assert [problem for book in opened for problem in book.errors + book.blocked] == []
