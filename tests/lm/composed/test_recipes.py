import pytest

import ime
from ime.lm.composed.formula import Smoothed, parse, patterns
from ime.lm.composed.presets import FORMULAS

TEXT = '# 我的模型\nmodel = "P(w | w2 w1) + P(w | W1 s)"\n\ntypes = 8\n'
RECIPE = ime.Recipe("P(w | w2 w1) + P(w | W1 s)", types=8)


def test_the_presets_have_the_papers_numbers_of_parts():
    sizes = {name: len(patterns(parse(formula), Smoothed)) for name, formula in FORMULAS.items()}
    wanted = {"skip-pairs-4": 3, "skip-pairs-7": 15, "skip-5-all": 8, "allcombine": 9}
    assert sizes.items() >= (wanted | {"everything": 20, "everything-no-clusters": 5}).items()


def test_the_leftmost_word_backs_off_first():
    [pattern] = patterns(parse("p（w｜w1, W3, w2）"))
    assert [*map(str, pattern.context)] == ["w2", "W3", "w1"]
    assert str(pattern) == "w | w1 W3 w2"


@pytest.mark.parametrize(
    ("model", "cure"),
    [
        ("", "ends at its start"),
        ("P(w | w0)", "has 'w0' after"),
        ("P(w | w)", "w1 to w9"),
        ("P(w | w10)", "w1 to w9"),
        ("P(w | w1 w1)", "once each"),
        ("P(w | )", "w1 to w9"),
        ("P(W | W) * P(w | W)", "W1 to W9, s"),
        ("P(w | w1) P(w)", "between parts"),
        ("P(w | w1", "ends after"),
        ("0.7 * P(w)", "no weight"),
        ("everything", "in place of a recipe"),
        ("P(w | W)", "multiply"),
        ("P(w) + P(W)", "mixes a class with a word"),
        ("P(w) * P(w)", "joins a class and a word"),
        ("cache(w)", "cannot stand alone"),
        ("P(w | s)", "cannot stand alone"),
        ("P(w) + P(W) * cache(w | W)", "cannot stand alone"),
        ("P(w) + cache(w | s)", "drop the s"),
        ("(" * 500 + "P(w)", "deep"),
        ("P(w) + " * 500, "symbols"),
    ],
    ids=lambda text: text[:25],
)
def test_a_formula_that_would_not_sum_to_one_or_cannot_be_read_is_refused(model, cure):
    with pytest.raises(ime.ImeError, match=cure):
        ime.Recipe(model)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "gb18030"])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_a_file_reads_however_it_was_saved(write, encoding, ending):
    assert ime.Recipe.load(write(TEXT.replace("\n", ending).encode(encoding), "a.TOML")) == RECIPE


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("types", "typse", "line 4: unknown key 'typse'"),
        ("8", "129", "line 4: types must be a whole number from 1 to 128"),
        ("8", "true", "line 4: types takes a number"),
        ("8", "8\npredictive = 4", "line 5: the model has no W"),
        ("8", '8\nversion = "1"', "line 5: version must be a whole number"),
        ("8", "8\nversion = 2", "line 5: .*upgrade"),
        ("8", '8\nsmoothing = "katz"\nngrams = 5', "line 6: .*use absolute"),
        ("8", '8\nsmoothing = "ordinary"', "line 5: .*choose from kneser-ney"),
        ("w2", "x", "line 2: the model has 'x'"),
        ('"', "", r"not TOML: .*line 2"),
        ("model", "#", "has no model"),
    ],
)
def test_a_fault_in_a_file_is_named_with_its_line(write, old, new, cause):
    with pytest.raises(ime.ImeError, match=rf"a\.toml.*{cause}"):
        ime.Recipe.load(write(TEXT.replace(old, new), "a.toml"))


def test_a_saved_recipe_loads_and_takes_settings(tmp_path):
    recipe = ime.Recipe("P(𝑤 | w1)\n + P(W | W1) × P(w | W)", predictive=8, ngrams=9)
    recipe.save(path := tmp_path / "a+b.toml")
    assert ime.Recipe.load(path) == recipe
    changed = ime.Recipe.load(f"{path}+absolute + conditional=2")
    assert (changed.smoothing, changed.conditional, changed.predictive) == ("absolute", 2, 8)
    with pytest.raises(ime.ImeError, match="unknown setting 'order'"):
        ime.Recipe.load("ibm+order=3")
