import pytest

import ime
from c_runtime import native_driver


@pytest.fixture(scope="session")
def exported(shipped, tmp_path_factory):
    """The folder of `ime export --to c`."""
    folder = tmp_path_factory.mktemp("c")
    ime.export(shipped, folder, to="c")
    return folder


@pytest.fixture(scope="session")
def driver(exported):
    return native_driver(exported, exported / "driver")
