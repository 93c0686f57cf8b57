"""We replace only what we wrote."""

import os
import shutil
import subprocess
import sys

import pytest

import ime
from ime.base.files import shareable
from ime.base.outputs import MANIFEST, FileKind, FolderKind, open_output
from ime.data.shipped_model import LICENCE
from toy import SAMPLES, SENTENCES

NOTE = FileKind("a note", lambda path: path.read_bytes().startswith(b"ours"))


def fill(folder, *names, settings="", kind="test", text="ours", **options):
    with open_output(folder, FolderKind(kind, ["a", "b", "sub/c"], settings), **options) as output:
        for name in names:
            output.write(text, name)


def contents(folder):
    files = (file for file in folder.rglob("*") if file.is_file() and file.name != MANIFEST)
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


@pytest.mark.parametrize(
    ("earlier", "force", "refusal"),
    [("ours", False, None), ("", False, None), ("mine", True, None), ("mine", False, "--force")],
)
def test_a_file_is_replaced_if_it_is_ours_or_empty_or_forced(write, earlier, force, refusal):
    path = write(earlier)
    if refusal:
        with pytest.raises(ime.ImeError, match=refusal), open_output(path, NOTE, force=force):
            pytest.fail("the work began")
    else:
        with open_output(path, NOTE, force=force) as output:
            output.write("ours again")
    assert path.read_text() == (earlier if refusal else "ours again")


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_input_is_never_replaced_by_any_name(write, tmp_path, link):
    link(path := write("ours"), tmp_path / "other")
    with pytest.raises(ime.ImeError, match="also an input"):
        open_output(tmp_path / "other", NOTE, [path], force=True).__enter__()


def test_a_file_that_comes_during_the_work_is_kept(write, tmp_path):
    with pytest.raises(ime.ImeError, match="--force"), open_output(tmp_path / "a", NOTE) as output:
        output.write("ours")
        write("mine", "a")
    assert contents(tmp_path) == {"a": b"mine"}


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444])
def test_a_replaced_file_keeps_its_mode(model, tmp_path, mode):
    model.save(path := tmp_path / "m.ime")
    path.chmod(mode)
    model.save(path)
    assert path.stat().st_mode & 0o777 == mode


def test_a_folder_loses_its_stale_files_and_keeps_the_users(write, tmp_path):
    fill(tmp_path, "a", "b", "sub/c")
    write("mine", "notes")
    fill(tmp_path, "a", text="new")
    assert contents(tmp_path) == {"a": b"new", "notes": b"mine"}


def test_a_folder_with_the_users_own_or_edited_files_is_refused_by_name(write, tmp_path):
    fill(tmp_path, "a")
    write("edited", "a"), write("mine", "sub/c")
    with pytest.raises(ime.ImeError, match="lost: a, sub/c;"):
        fill(tmp_path, "b")
    assert contents(tmp_path) == {"a": b"edited", "sub/c": b"mine"}
    with pytest.raises(ime.ImeError, match="also an input"):
        fill(tmp_path, "b", force=True, inputs=[tmp_path / "a"])
    fill(tmp_path, "b", force=True)
    assert contents(tmp_path) == {"b": b"ours"}


def test_other_settings_need_force(tmp_path):
    fill(tmp_path, "a", settings="one")
    with pytest.raises(ime.ImeError, match="finished test with other settings"):
        fill(tmp_path, "b", settings="two")
    fill(tmp_path, "b", settings="two", force=True)
    fill(tmp_path, "b", settings="two")
    assert contents(tmp_path) == {"b": b"ours"}


def test_kinds_share_a_folder(tmp_path):
    fill(tmp_path, "a", kind="one")
    fill(tmp_path, "b", kind="two")
    fill(tmp_path, "a", kind="one")
    assert contents(tmp_path) == {"a": b"ours", "b": b"ours"}


def test_a_folder_in_use_is_refused_even_by_force(tmp_path):
    script = "import sys, ime; ime.export('256KB', sys.argv[1], to='c', force=True)"
    with open_output(tmp_path, FolderKind("test", ["a"])):
        done = subprocess.run([sys.executable, "-c", script, tmp_path], capture_output=True)
        with pytest.raises(ime.ImeError, match="another run is writing"):
            fill(tmp_path, "a", force=True)
    assert b"another run is writing" in done.stderr
    fill(tmp_path, "a")


def test_a_failure_leaves_the_whole_earlier_folder(tmp_path):
    fill(tmp_path, "a", "b")
    with (
        pytest.raises(KeyboardInterrupt),
        open_output(tmp_path, FolderKind("test", "ab")) as output,
    ):
        output.write("new", "a")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {"a": b"ours", "b": b"ours"}


def test_a_manifest_of_version_1_opens_and_reaches_no_further_than_its_folder(write, tmp_path):
    outside, folder = write("ours", "outside"), write("ours", "out/b").parent
    shutil.copy(SAMPLES / "outputs-v1.json", folder / MANIFEST)
    fill(folder, "a")
    assert contents(folder) == {"a": b"ours"}
    assert outside.exists()


@pytest.mark.parametrize(
    ("path", "inside", "shown"),
    [
        ("{}/alice/text/a b.txt", "{}/alice/text", "a b.txt"),
        ("{}/alice/text/a.txt", "{}/alice/work", "../text/a.txt"),
        ("{}/alice/text/a.txt", "{}", "~/text/a.txt"),
        ("alice/a.txt", "{}", "~/a.txt"),
        ("/home/bob/a.txt", "{}", "~/a.txt"),
        ("/srv/a.txt", "{}/alice", "/srv/a.txt"),
    ],
)
def test_a_shareable_path_names_no_home_folder(tmp_path, monkeypatch, path, inside, shown):
    monkeypatch.setenv("HOME", str(tmp_path / "alice"))
    (tmp_path / inside.format(".")).mkdir(parents=True, exist_ok=True)
    monkeypatch.chdir(inside.format(tmp_path))
    assert shareable(path.format(tmp_path)) == shown


WRITERS = {
    "m.ime": "train {text} -o {}",
    "m.arpa": "train {text} -o {}",
    "m.arpa.xz": "export {model} -o {}",
    "small.ime": "prune {model} --ngrams 5 -o {}",
    "m.dict.yaml": "export {model} -o {}",
    "m.svg": "explain nihao -o {}",
}


@pytest.mark.slow
@pytest.mark.parametrize("name", WRITERS)
def test_each_command_replaces_its_own_file_and_no_other(call, write, full_file, name):
    command = [part.format(name, text=SENTENCES, model=full_file) for part in WRITERS[name].split()]
    path = write("我的笔记\n", name)
    with pytest.raises(ime.ImeError, match=f"{name} is not .* that ime wrote"):
        call(*command)
    assert path.read_text("utf-8") == "我的笔记\n"
    call(*command, "--force")
    call(*command)
    assert path.stat().st_size > 100


def test_a_build_is_refused_before_it_reads_its_text(write):
    with pytest.raises(ime.ImeError, match="--force"):
        ime.build(write("no Chinese"), output=write("mine", "notes.txt"))


def test_another_toolkits_arpa_file_is_the_users_own(model, tmp_path):
    [theirs, *_] = sorted(SAMPLES.rglob("*.arpa*"))
    with pytest.raises(ime.ImeError, match="not an ARPA file that ime wrote"):
        ime.export(model, shutil.copy(theirs, tmp_path))


def test_a_model_does_not_become_arpa_in_its_own_file(model, tmp_path):
    model.save(path := tmp_path / "q.ime")
    with pytest.raises(ime.ImeError, match="also an input"):
        ime.export(path, path, force=True)
    with pytest.raises(ime.ImeError, match="not an ARPA file"):
        ime.export(ime.Model.load(path), path)
    with pytest.raises(ime.ImeError, match="also an input"):
        ime.prune(path, ngrams=5, output=path)
    assert ime.Model.load(path).ngrams == model.ngrams


def test_edited_dictionaries_and_recipes_are_the_users_own(model, tmp_path):
    for save, path, edit in (
        (lambda path: ime.export(model, path, to="rime"), "a.dict.yaml", "澜栖\tlan qi\t1\n"),
        (ime.Recipe.load("ibm").save, "a.toml", "# my best\n"),
    ):
        save(path := tmp_path / path)
        save(path)
        with path.open("a", encoding="utf-8") as file:
            file.write(edit)
        with pytest.raises(ime.ImeError, match="--force"):
            save(path)


@pytest.mark.parametrize(
    ("to", "names"), [("c", ["CMakeLists.txt", "src/text.c"]), ("web", ["index.html"])]
)
def test_an_export_spares_a_project(write, tmp_path, to, names):
    for name in names:
        write("mine", name)
    with pytest.raises(ime.ImeError, match=", ".join(names)):
        ime.export("256KB", tmp_path, to=to)
    assert contents(tmp_path) == dict.fromkeys(names, b"mine")


@pytest.mark.parametrize("recorded", [True, False])
def test_our_licence_goes_with_our_model(packed_file, write, tmp_path, recorded):
    assert tmp_path / LICENCE.name in ime.export("256KB", tmp_path, to="c")
    if not recorded:
        (tmp_path / MANIFEST).unlink()
    ime.export(packed_file, tmp_path, to="c", force=not recorded)
    assert not (tmp_path / LICENCE.name).exists()
    own = write("my terms", LICENCE.name)
    ime.export(packed_file, tmp_path, to="c", force=True)
    assert own.read_text() == "my terms"
