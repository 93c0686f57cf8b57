"""A program written against a release keeps working."""

from importlib.metadata import version

import pytest

import ime
from public_api import public_api
from toy import SAMPLES


@pytest.mark.parametrize("release", ["c7a7287", "2445002"])
def test_every_name_argument_and_flag_of_a_release_stays(release):
    released = (SAMPLES / f"public-api-{release}.txt").read_text("utf-8").splitlines()
    assert len(released) > 500
    assert sorted(set(released) - public_api()) == []


def test_the_version_is_the_installed_one(run):
    assert ime.__version__ == version("pinyin-ime-lab")
    assert run("--version").stdout == f"ime {ime.__version__}\n"
