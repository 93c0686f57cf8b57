"""The C library's errors, its safety, and the programs that are built from it."""

import json
import re
import shutil
import subprocess
import sys

import pytest

import ime
from c_runtime import HERE, fuzzer
from ime.base.container import read_container
from ime.runtime.toolchain import FOLDER, LIBRARY, NATIVE, compile_c, compile_convert
from toy import SAMPLES, SENTENCES

pytestmark = pytest.mark.slow

WARNINGS = "-std=c99 -Wall -Wextra -Wconversion -pedantic -Werror"


def output_of(*command, **options):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def convert(tmp_path_factory):
    return compile_convert(tmp_path_factory.mktemp("bin") / "ime-convert")


def test_each_failure_has_its_code(exported, tmp_path):
    sources = HERE / "errors.c", exported / "ime_model_file.c"
    program = compile_c(sources, [*NATIVE, f"-I{exported}"], tmp_path / "errors")
    output_of(program, SAMPLES / "runtime-history-v1.bin")


def test_damaged_models_and_random_keys_cause_no_fault(tmp_path):
    """`benchmarks.runtime.devices` goes further."""
    program, models = fuzzer(tmp_path)
    opened, restored = map(int, re.findall(r"\d+", output_of(program, 0, 4000, *models)))
    assert 4000 * 0.6 > opened > restored > 300


@pytest.mark.parametrize("target", ["x86_64-freestanding", "thumb-freestanding-eabihf"])
def test_it_compiles_with_no_warning_and_needs_only_the_memory_functions(target, tmp_path):
    whole = tmp_path / "file.ll"
    flags = *WARNINGS.split(), "-Wno-unused-command-line-argument", "-O1", "-S", "-emit-llvm"
    code = ""
    for file in LIBRARY:
        output_of(
            sys.executable, "-m", "ziglang", "cc", "-target", target, *flags, file, "-o", whole
        )
        code += whole.read_text()
    called = {*re.findall(r"(?m)^declare .*@(?!llvm\.|imep?_)(\w+)", code)}
    assert called <= {"memcpy", "memmove", "memset", "memcmp"}
    assert re.findall(r"(?m)^@.* constant ", code) and not re.findall(r"(?m)^@.* global ", code)


def test_ime_eval_scores_ime_convert(convert, toy, tmp_path, call, write):
    toy.save(tmp_path / "m.ime")
    test = write(SENTENCES.read_text("utf-8") + "孔雀在草坪上开屏。\n")  # the last is new to it
    said = call("eval", test, "--engine", f"{convert} m.ime", "--json").stdout
    assert json.loads(said)["cer"] == ime.evaluate(test, toy).cer > 0
    lines = "64426\n\n" + "a" * 500
    said = output_of(convert, "--nine-keys", tmp_path / "m.ime", input=lines)
    assert said == "你好\n\n" + "a" * 500 + "\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "usage"),
        ([SAMPLES / "packed-v1.ime", "--nine"], "usage"),
        ([SAMPLES / "packed-v1.ime", "--nine-keys", "--slips"], "drop it"),
        ([SAMPLES / "full-v1.ime"], "full-v1.ime: it is no packed"),
        ([SENTENCES], "sentences.txt: it is not an .ime file"),
        ([SAMPLES], "it is not an .ime file"),
        (["gone.ime"], "gone.ime: No such file"),
    ],
)
def test_ime_convert_names_bad_input(convert, arguments, message):
    done = subprocess.run([convert, *arguments], capture_output=True, text=True, input="")
    assert done.returncode and message in done.stderr


def test_syllables_out_of_order_are_damage(convert, tmp_path):
    file = read_container(SAMPLES / "packed-v1.ime")
    first, _, *rest = file.header["syllables"].split()
    file.header["syllables"] = " ".join([first, first, *rest])
    file.save(tmp_path / "m.ime")
    assert b"damaged" in subprocess.run([convert, tmp_path / "m.ime"], capture_output=True).stderr
    with pytest.raises(ime.ImeError, match="damaged"):
        ime.Model.load(tmp_path / "m.ime")


def test_an_export_builds_as_it_stands(exported, tmp_path):
    """By CMake where there is one, and otherwise with a compiler, as the guide does it."""
    if shutil.which("cmake") and shutil.which("cc"):
        output_of("cmake", "-S", exported, "-B", tmp_path, "-DCMAKE_BUILD_TYPE=Debug")
        output_of("cmake", "--build", tmp_path)
    else:
        sources = *exported.glob("src/*.c"), "ime_model_file.c", "examples/hello.c"
        zig = sys.executable, "-m", "ziglang", "cc"
        output_of(*zig, "-I.", *sources, "-o", tmp_path / "hello", cwd=exported)
    assert output_of(tmp_path / "hello").endswith("committed: 你好\n")
    assert (exported / "ime.h").read_bytes() == (FOLDER / "ime.h").read_bytes()


@pytest.mark.parametrize("to", ["c", "web"])
def test_only_a_packed_model_is_exported(model, tmp_path, to):
    with pytest.raises(ime.ImeError, match="ime prune --budget"):
        ime.export(model, tmp_path, to=to)
    assert model.device_bytes is None


@pytest.mark.parametrize(
    ("target", "message"),
    [("avr-freestanding", "an_int_of_32_bits"), ("armeb-freestanding", "little-endian")],
)
def test_an_unfit_processor_is_a_compile_error(target, message, tmp_path):
    command = (
        sys.executable,
        "-m",
        "ziglang",
        "cc",
        "-target",
        target,
        "-c",
        LIBRARY[0],
        "-o",
        tmp_path / "o",
    )
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode and message in done.stderr


@pytest.mark.skipif(not (shutil.which("cmake") and shutil.which("g++")), reason="no CMake or g++")
def test_a_cpp_project_takes_an_export_as_a_subdirectory(exported, tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.16)\nproject(app CXX)\n"
        f"add_subdirectory({exported} ime)\n"
        "add_executable(app app.cpp)\ntarget_link_libraries(app ime)\n"
    )
    (tmp_path / "app.cpp").write_text(
        '#include "ime.h"\n#include "ime_model_file.h"\n'
        'extern "C" const uint64_t ime_model_file[];  // an error, if the header means C++\n'
        "int main() { ime_model m; return ime_open(&m, ime_model_file, sizeof ime_model_file); }\n"
    )
    output_of("cmake", "-S", tmp_path, "-B", tmp_path / "build")
    output_of("cmake", "--build", tmp_path / "build", "--target", "app")
    output_of(tmp_path / "build/app")
