import bz2
import gzip
import lzma

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ime import ImeError
from ime.base.files import replacing
from ime.data.files.lines import decode, lines_of, read_lines
from ime.data.lexicon.han import gb2312, han_only

LINES = ["今天天气很好，我们去公园。", "", "lü se 绿色"]
TEXT = "\n".join(LINES) + "\n"


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "gbk", "gb18030"],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("last_newline", [True, False])
def test_encodings_and_line_endings_read_as_clean_text(write, encoding, newline, last_newline):
    text = newline.join(LINES) + newline * last_newline
    assert list(read_lines(write(text.encode(encoding)))) == LINES


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("今天天氣很好，我們去公園。", "big5"),
        ("你好", "big5"),
        ("你好", "gbk"),
        ("我爱你 " * 50, "gbk"),
        ("ni hao", "utf-16-be"),
        ("ni hao", "utf-16-le"),
    ],
)
def test_short_text_is_told_apart(write, text, encoding):
    assert list(read_lines(write((text + "\n").encode(encoding)))) == [text]


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_archives_are_opened_and_cut_ones_refused(write, compress):
    archive = compress(TEXT.encode())
    assert list(read_lines(write(archive))) == LINES
    with pytest.raises(ImeError, match=r"file\.txt is a damaged archive"):
        list(read_lines(write(archive[:-12])))


def test_the_encoding_is_chosen_after_a_long_ascii_start(write):
    assert list(read_lines(write(b"header\n" * 20_000 + TEXT.encode("gbk"))))[-3:] == LINES


def test_a_few_characters_of_utf_16_with_no_mark_need_the_option(write):
    path = write("你好\n".encode("utf-16-le"))
    with pytest.raises(ImeError, match="--encoding"):
        list(read_lines(path))
    assert list(read_lines(path, "utf-16-le")) == ["你好"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "gbk"])
def test_one_option_serves_files_in_unicode_too(write, encoding):
    assert list(read_lines(write(TEXT.encode(encoding)), "gbk")) == LINES


def test_a_given_encoding_overrides_detection(write):
    path = write("lüe\n".encode("latin-1"))
    with pytest.raises(ImeError, match="--encoding"):
        list(read_lines(path))
    assert list(read_lines(path, "latin-1")) == ["lüe"]
    with pytest.raises(ImeError, match="unknown encoding 'hex'"):
        list(read_lines(path, "hex"))


@pytest.mark.parametrize("copies", [1, 5000])
def test_a_bad_byte_is_named_by_file_and_line(write, copies):
    good = TEXT.encode() * copies
    with pytest.raises(ImeError, match=rf"file\.txt, line {3 * copies + 1} is not text in utf-8"):
        list(read_lines(write(good + b"\xff" + good)))


@given(st.lists(st.integers(1, 5), min_size=1))
def test_lines_do_not_depend_on_where_chunks_end(sizes):
    data = TEXT.replace("\n", "\r\n").encode()
    cuts = [sum(sizes[:i]) for i in range(len(sizes) + 1)]
    chunks = [data[a:b] for a, b in zip(cuts, [*cuts[1:], None], strict=True)]
    assert list(lines_of(decode(filter(None, chunks), "keys", "utf-8"), "keys")) == LINES


def test_look_alikes_are_read_as_ordinary_characters():
    assert han_only("\u2f24\u2ed3\uf900 \u2f3e\u200b口") == "大长\u8c48户口"


def test_han_includes_rare_characters_and_nothing_else():
    assert han_only("𠮷〇兙iPhone15，。") == "𠮷〇兙"
    assert len(set(gb2312())) == 6763


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(OSError(28, "No space left on device"), ImeError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_leaves_the_earlier_file_whole(write, fault, raised):
    path = write("earlier")
    with pytest.raises(raised), replacing(path) as file:
        file.write(b"half")
        file.flush()
        assert path.read_text() == "earlier"  # as a kill would leave it
        raise fault
    assert path.read_text() == "earlier"
    assert list(path.parent.iterdir()) == [path]
