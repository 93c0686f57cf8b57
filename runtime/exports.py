"""A model with the runtime that reads it, as a folder of C."""

import numpy as np

from ime.base.outputs import Output
from ime.decoder.search.workspace import most_keys
from ime.lm.packing.layout import PackedModel
from ime.runtime.device_memory import WIDEST_KEYBOARD, history_bytes, session_bytes, text_bytes
from ime.runtime.toolchain import FOLDER

_PATTERNS = "ime.h", "CMakeLists.txt", "src/*", "examples/*.c", "examples/cortex-m4/*"
_SOURCES = sorted(file.relative_to(FOLDER).as_posix() for p in _PATTERNS for file in FOLDER.glob(p))
C_FILES = *_SOURCES, "ime_model_file.c", "ime_model_file.h"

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
/* The most keys that a session holds, and a buffer for any preedit, candidate or commit. */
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
