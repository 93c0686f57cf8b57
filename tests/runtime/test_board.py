"""The runtime on an emulated Cortex-M4."""

import shutil
import struct
import subprocess

import pyte
import pytest

import ime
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


@needs_qemu
def test_a_model_for_little_ram_shows_pythons_pages(toy, tmp_path):
    ime.export(model := ime.prune(toy, ram="24KB"), tmp_path, to="c")
    qemu = firmware(tmp_path, HERE / "driver.c", tmp_path / "elf")
    for setup in ("learning", "nine keys", "slips"):
        script = type_at_random(Script(model, **SETUPS[setup]), seed=4, rounds=15)
        script.press("\x1b" + script.keyboard.keys_for("zhuang") * 20 + " " + "6" * 120 + "n" * 120)
        script.convert(" ".join(["chuang"] * 40))
        assert script.differences(answers(qemu, script.commands))[:1] == []


@pytest.mark.parametrize("ram", [None, 24_000, 40_000])
def test_a_models_flash_and_ram_cover_the_example(toy, tmp_path, ram):
    ime.export(model := ime.prune(toy, ram=ram) if ram else toy, tmp_path, to="c")
    image = firmware(tmp_path, BOARD / "main.c", tmp_path / "elf")[-1].read_bytes()
    start, size, count = struct.unpack_from("<28xI10xHH", image)  # of its segments
    segments = [struct.unpack_from("<I12xII", image, start + size * n) for n in range(count)]
    in_flash = sum(stored for kind, stored, _ in segments if kind == 1)
    in_ram = sum(memory - stored for kind, stored, memory in segments if kind == 1)
    assert model.flash_bytes - 1500 < in_flash <= model.flash_bytes
    assert model.ram_bytes - 100 < in_ram <= model.ram_bytes <= (ram or in_ram + 100)
