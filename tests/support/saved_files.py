"""Files in the forms that people save them."""

import csv
import io
import json
import struct
import tarfile
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq


def dumps(value, **options):
    return json.dumps(value, ensure_ascii=False, **options)


def as_csv(rows, **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(rows)
    return text.getvalue()


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def tarred(files):
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w") as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return data.getvalue()


def parquet(**columns):
    pq.write_table(pa.table(columns), data := io.BytesIO())
    return data.getvalue()


def word_pack(words, phrases=(), syllables=None):
    """In Sogou's layout. With `syllables`, the pack numbers them so, and has no table of them."""

    def field(data):
        return struct.pack("<H", len(data)) + data

    def entry(text, pinyin):
        places = b"".join(struct.pack("<H", numbers[each]) for each in pinyin.split())
        return field(places) + field(text.encode("utf-16-le"))

    listed = sorted({s for _, pinyin in (*words, *phrases) for s in pinyin.split()})
    numbers = syllables or {syllable: number for number, syllable in enumerate(listed)}
    body = struct.pack("<I", 0 if syllables else len(listed))
    for number, syllable in enumerate([] if syllables else listed):
        body += struct.pack("<H", number) + field(syllable.encode("utf-16-le"))
    body += b"".join(b"\1\0" + entry(*word) + field(bytes(10)) for word in words)
    head = b"\x40\x15\0\0DCS".ljust(0x5C, b"\0")
    head += struct.pack("<II", len(phrases), 0x1540 + len(body))
    head = head.ljust(0x120, b"\0") + struct.pack("<I", len(words))
    second = (b"\0\0\1".ljust(17, b"\0") + entry(*phrase) for phrase in phrases)
    return head.ljust(0x1540, b"\0") + body + b"".join(second)
