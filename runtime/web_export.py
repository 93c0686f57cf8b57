"""A model for the web: a JavaScript module with its WebAssembly, and a page to type in."""

import base64
import re
from graphlib import TopologicalSorter
from pathlib import Path
from tempfile import TemporaryDirectory

from jinja2 import Environment, FileSystemLoader

from ime.base.outputs import Output
from ime.data.shipped_model import LICENCE, LICENCE_NAME
from ime.lm.packing.layout import PackedModel
from ime.runtime.toolchain import FOLDER, WASM, compile_c

WEB_FILES = "ime.js", "ime.wasm", "model.ime", "index.html"

_LICENCE_URL = "https://creativecommons.org/licenses/by-sa/4.0/"
_IMPORT = re.compile(r'(?m)^import \{[^}]*\} from "(.+)";\n')
# An import, an import of types, or the word `export` before a declaration.
_BETWEEN_FILES = re.compile(rf"{_IMPORT.pattern}|^/\*\* @import .*\n|^export (?!\{{)")


def export_web(
    model: PackedModel, output: Output, name: str, total_bytes: int, has_our_licence: bool
) -> None:
    """The page holds all that it needs, since a browser lets a local page load no other file."""
    wasm, file = _wasm(), model.container.as_bytes()
    pages = Environment(
        loader=FileSystemLoader(FOLDER / "web/page"), autoescape=True, keep_trailing_newline=True
    )
    page = pages.get_template("index.html").render(
        name=name.encode(errors="replace").decode(),
        file_bytes=f"{len(file):,}",
        total_bytes=f"{total_bytes:,}",
        licence=LICENCE_NAME,
        licence_url=_LICENCE_URL,
        notice=LICENCE.read_text("utf-8") if has_our_licence else None,
        script=_bundle(FOLDER / "web/page/main.js"),
        wasm=base64.b64encode(wasm).decode(),
        model=base64.b64encode(file).decode(),
    )
    output.write(_bundle(FOLDER / "web/ime.js").encode(), "ime.js")
    output.write(wasm, "ime.wasm")
    output.write(file, "model.ime")
    output.write(page.encode(), "index.html")


def _bundle(entry: Path) -> str:
    """A module and all that it imports, as one file. Only an `export { ... }` list stays public.

    The files then share one scope, so no two may have the same name at their top level.
    """
    imports: dict[Path, list[Path]] = {}
    unread = [entry]
    while unread:
        file = unread.pop()
        names = _IMPORT.findall(file.read_text("utf-8"))
        imports[file] = [(file.parent / name).resolve() for name in names]
        unread += imports[file]
    files = TopologicalSorter(imports).static_order()
    return "\n".join(_BETWEEN_FILES.sub("", file.read_text("utf-8")) for file in files)


def _wasm() -> bytes:
    functions = re.findall(r"(?m)^\w[\w *]*\b(ime_\w+)\(", (FOLDER / "ime.h").read_text("utf-8"))
    flags = *WASM, *(f"-Wl,--export={name}" for name in functions)
    with TemporaryDirectory() as scratch:
        return compile_c([], flags, Path(scratch, "ime.wasm")).read_bytes()
