import pytest

import ime
from c_runtime import native_driver


@pytest.fixture(scope="session")
def exported(toy, tmp_path_factory):
    """The folder of `ime export --to c`."""
    folder = tmp_path_factory.mktemp("c")
    ime.export(toy, folder, to="c")
    return folder


@pytest.fixture(scope="session")
def driver(exported, made_once):
    return [made_once("driver", lambda path: native_driver(exported, path))]


@pytest.fixture(scope="session")
def shipped_driver(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shipped")
    ime.export("2MB", folder, to="c")
    return native_driver(folder, folder / "driver")
