from types import SimpleNamespace

import pytest

from ime.eval.reports import subjects
from ime.eval.reports.plots import FORMATS, Point, curves_against, figure_of, render
from ime.eval.reports.styles import styles
from ime.eval.reports.sweep_page import answer
from ime.eval.reports.tables import Cell, as_latex, as_markdown
from ime.eval.reports.thresholds_page import _verdict
from ime.lm.pruning.criterion_names import CRITERIA


def test_each_curve_and_its_parts_are_explained():
    names = "abs-rank", "idf:2", "rank+entropy (grid)", "mine"
    terms = subjects.criterion_terms({name: name for name in names})
    assert list(terms) == ["abs-rank", "idf:2", "rank", "entropy", "rank+entropy (grid)", "mine"]
    assert ["function" in text for text in terms.values()] == [0, 0, 0, 0, 1, 1]


def test_a_name_looks_the_same_in_any_company_and_unlike_the_rest():
    names = [*CRITERIA, "rank+entropy", "distribution:2", "distribution:3", "distribution:4"]
    together = styles(names)
    assert all(styles([name])[name] == together[name] for name in names)
    many = styles([*names, *map(str, range(40))])
    assert len({style[:2] for style in many.values()}) == len(many)


@pytest.mark.parametrize(("order", "label"), [(2, "bigrams"), (3, "bigrams and trigrams")])
def test_equal_curves_both_show_above_one_interval(order, label):
    points = [Point(10, 5, 4, 6), Point(100, 3, 2, 4)]
    curves = {"rank": points, "cutoff": points}
    [axes] = figure_of(curves_against(curves, "ngrams", "CER", order=order)).axes
    under, over = axes.lines
    [band] = axes.collections
    assert axes.get_xlabel() == label
    assert over.get_fillstyle() == "none" and over.get_markersize() < under.get_markersize()
    assert band.get_zorder() < min(under.get_zorder(), over.get_zorder())
    assert axes.get_ylim()[0] < 2 and axes.get_ylim()[1] > 6


TABLE = [
    ["name", "CER (%)"],
    ["[a_b|c] & <d>", Cell("-1.50", "-2.00 to +0.10", strong=True)],
    [Cell("他的书", marked={0}), "–"],
]


def test_a_table_as_markdown():
    assert as_markdown(TABLE).splitlines() == [
        "| name | CER (%) |",
        "| --- | --: |",
        r"| \[a\_b\|c\] \& \<d\> | **-1.50** (-2.00 to +0.10) |",
        "| **他**的书 | – |",
    ]


def test_a_table_as_latex():
    assert as_latex(TABLE).splitlines()[1:] == [
        r"\begin{tabular}{lr}",
        r"\toprule",
        r"name & CER (\%) \\",
        r"\midrule",
        r"{[}a\_b\textbar{}c{]} \& \textless{}d\textgreater{} & "
        r"\textbf{$-$1.50} ($-$2.00 to +0.10) \\",
        r"\textbf{他}的书 & -- \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]


def advice(over_the_curve, within_budget):
    """Each argument is the low end of a lead's interval."""

    def record(name, low):
        gap = {"behind": 0.002, "behind_low": low, "behind_high": 0.004}
        cer = {"cer": 0.1, "cer_low": 0.09, "cer_high": 0.11}
        return {"criterion": name, "ngrams": 5, "sizes": 7, "leads": 6} | gap | cer

    return answer(
        SimpleNamespace(
            overall=[record("relative-entropy", 0), record("probability", over_the_curve)],
            contenders=[record("probability", 0), record("relative-entropy", within_budget)],
            rows=[SimpleNamespace(criterion=name) for name in ("probability", "relative-entropy")],
            budget=2_000_000,
            recipe={"test": "a set", "test_passages": 99, "unpruned_ngrams": 9},
        )
    )


@pytest.mark.parametrize(("low", "ending"), [(-0.001, "chance."), (0.001, "use probability.")])
def test_advice_follows_the_curve_unless_the_budget_clearly_differs(low, ending):
    text = advice(0.001, low)
    assert text.startswith("Use relative-entropy") and text.endswith(ending)


def test_a_lead_within_chance_is_a_tie():
    assert advice(-0.001, -0.001).startswith("The criteria relative-entropy and probability tie")


@pytest.mark.parametrize(
    ("low", "high", "verdict"),
    [(-0.17, -0.01, "beats"), (-0.01, 0.17, "ties with"), (0.01, 0.17, "is worse than")],
)
def test_a_pairs_verdict_follows_its_interval(low, high, verdict):
    assert _verdict({"function_above_low": low, "function_above_high": high}) == verdict


@pytest.mark.parametrize("format", FORMATS)
def test_equal_plots_give_equal_files(format):
    plot = curves_against({"rank": [Point(10, 5, 4, 6), Point(100, 3, 2, 4)]}, "ngrams", "CER")
    assert render(figure_of(plot), format) == render(figure_of(plot), format)
