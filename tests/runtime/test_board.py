"""The runtime on an emulated Cortex-M4."""

import shutil
import struct
import subprocess

import pyte
import pytest

from c_runtime import BOARD, HERE, SETUPS, Script, answers, firmware, type_at_random

pytestmark = pytest.mark.slow
needs_qemu = pytest.mark.skipif(not shutil.which("qemu-system-arm"), reason="QEMU is not installed")


@needs_qemu
def test_the_example_takes_keys_from_its_serial_port(exported, tmp_path):
    qemu = firmware(exported, BOARD / "main.c", tmp_path / "elf")
    said = subprocess.run(
        qemu, input=b"nihao,shijiex\b hao \b\x1b[D\r\x04", capture_output=True, timeout=120
    )
    screen = pyte.Screen(80, 4)
    pyte.ByteStream(screen).feed(said.stdout)
    assert [row.strip() for row in screen.display[1:]] == ["你好，世界", "", ""]


@needs_qemu
def test_it_shows_pythons_pages_within_its_stack(exported, toy, tmp_path):
    qemu = firmware(exported, HERE / "driver.c", tmp_path / "elf")
    for setup in ("learning", "nine keys", "slips"):
        script = type_at_random(Script(toy, **SETUPS[setup]), seed=3, rounds=15)
        script.convert("woquKTVla, xiazaiapp nihao")
        *found, [stack] = answers(qemu, [*script.commands, "S"])
        assert script.differences(found)[:1] == []
        assert 1000 < int(stack) < 3000


def test_a_models_device_bytes_cover_the_example(exported, toy, tmp_path):
    image = firmware(exported, BOARD / "main.c", tmp_path / "elf")[-1].read_bytes()
    start, size, count = struct.unpack_from("<28xI10xHH", image)  # of its segments
    segments = (struct.unpack_from("<I16xI", image, start + size * n) for n in range(count))
    loaded = sum(memory for kind, memory in segments if kind == 1)
    assert toy.device_bytes - 1500 < loaded <= toy.device_bytes
