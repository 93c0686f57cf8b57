"""A model with the runtime that reads it: as a folder of C, and as a web page."""

import base64
import re
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from jinja2 import Environment, FileSystemLoader

from ime.base.outputs import Output
from ime.decoder.search.workspace import most_keys
from ime.lm.packing.layout import PackedModel
from ime.runtime.device_memory import WIDEST_KEYBOARD, history_bytes, session_bytes, text_bytes
from ime.runtime.toolchain import FOLDER, WASM, compile_c

_PATTERNS = "ime.h", "CMakeLists.txt", "src/*", "examples/*.c", "examples/cortex-m4/*"
_SOURCES = sorted(file.relative_to(FOLDER).as_posix() for p in _PATTERNS for file in FOLDER.glob(p))
C_FILES = *_SOURCES, "ime_model_file.c", "ime_model_file.h"
WEB_FILES = "ime.js", "ime.wasm", "model.ime", "index.html"

_WORDS_IN_A_LINE = 8
_MODEL_C = '#include "ime_model_file.h"\n\nconst uint64_t ime_model_file[] = {{\n{array}}};\n'
_MODEL_H = """\
/* Written by `ime export --to c`. */
#ifndef IME_MODEL_H
#define IME_MODEL_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {{
#endif

/* The .ime file. It has been checked, so ime_open_trusted() may open it. */
extern const uint64_t ime_model_file[{words}];

#ifdef __cplusplus
}}
#endif

/* Memory for ime_start(): with the default options, and with any. */
#define IME_MODEL_SESSION_BYTES {usual}
#define IME_MODEL_LARGEST_SESSION_BYTES {largest}
/* Memory for ime_use_history(). */
#define IME_MODEL_HISTORY_BYTES {history}
/* The most keys that a session holds, and a buffer for any text that they give. */
#define IME_MODEL_KEYS {keys}
#define IME_MODEL_TEXT_BYTES {text}

#endif
"""


def export_c(model: PackedModel, output: Output) -> None:
    texts = {name: (FOLDER / name).read_text("utf-8") for name in _SOURCES}
    words = np.frombuffer(model.container.as_bytes(), "<u8").tolist()
    rows = (words[at : at + _WORDS_IN_A_LINE] for at in range(0, len(words), _WORDS_IN_A_LINE))
    array = "".join(",".join(map(hex, row)) + ",\n" for row in rows)
    texts["ime_model_file.c"] = _MODEL_C.format(array=array)
    usual = session_bytes(model)
    largest = max(usual, session_bytes(model, WIDEST_KEYBOARD))
    texts["ime_model_file.h"] = _MODEL_H.format(
        words=len(words),
        usual=usual,
        largest=largest,
        history=history_bytes(model),
        keys=most_keys(model) - 1,
        text=text_bytes(most_keys(model)),
    )
    for name, text in texts.items():
        output.write(text, name)


def export_web(model: PackedModel, output: Output) -> None:
    """The page holds all that it needs, since a browser lets a local page load no other file."""
    module = (FOLDER / "web/ime.js").read_bytes()
    files = {"ime.js": module, "ime.wasm": _wasm(), "model.ime": model.container.as_bytes()}
    pages = Environment(loader=FileSystemLoader(FOLDER / "web"), keep_trailing_newline=True)
    script = (FOLDER / "web/page.js").read_text("utf-8")
    files["index.html"] = (
        pages.get_template("page.html")
        .render(
            script=module.decode() + re.sub(r"(?m)^import .*$", "", script),
            wasm=base64.b64encode(files["ime.wasm"]).decode(),
            model=base64.b64encode(files["model.ime"]).decode(),
        )
        .encode()
    )
    for name, content in files.items():
        output.write(content, name)


def _wasm() -> bytes:
    functions = re.findall(r"(?m)^\w[\w *]*\b(ime_\w+)\(", (FOLDER / "ime.h").read_text("utf-8"))
    flags = *WASM, *(f"-Wl,--export={name}" for name in functions)
    with TemporaryDirectory() as scratch:
        return compile_c([], flags, Path(scratch, "ime.wasm")).read_bytes()
