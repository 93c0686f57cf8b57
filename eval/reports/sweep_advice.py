"""What a sweep found, in a few sentences."""

from collections.abc import Sequence

from ime.base.sizes import format_size
from ime.eval.curve_statistics import Record
from ime.eval.reports.report import caveat, with_interval
from ime.eval.size_curves import Sweep


def answer(sweep: Sweep) -> str:
    """Which criterion to use, by the whole curve and then within the budget, and how sure that is.

    One size is a noisy guide, so the budget's winner is advised only where it wins clearly.
    """
    return f"{_over_the_curve(sweep.overall)}{_within_budget(sweep)}{caveat(sweep.recipe)}"


def _over_the_curve(overall: Sequence[Record]) -> str:
    if len(overall) < 2:
        return ""
    best, *others = overall
    name = best["criterion"]
    sizes = f"mean CER over the {best['sizes']} pruned sizes"
    measure = sizes if best["sizes"] > 1 else "CER at the one pruned size"
    behind = [each["criterion"] for each in others if _is_behind(each)]
    if tied := [each["criterion"] for each in others if not _is_behind(each)]:
        text = f"The criteria {_listed([name, *tied])} tie, by their {measure}. "
        if behind:
            text += f"The lowest is that of {name}, which beats {_listed(behind)}. "
        return text
    return f"Use {name}: by its {measure}, it beats {_listed(behind)}. "


def _listed(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]


def _within_budget(sweep: Sweep) -> str:
    best, *others = sweep.contenders
    budget = format_size(sweep.budget)
    cer = with_interval(best, "cer", ".2%")
    result = f"CER {cer.text} (95% interval {cer.interval}) on {sweep.recipe['test']}"
    if best["ngrams"] == sweep.recipe["unpruned_ngrams"]:
        return f"The whole model fits in {budget}, so it needs no pruning: {result}."
    text = f"Within {budget}, the best model is that of {best['criterion']}: {result}."
    if not others:
        return f"{text} No other criterion was tried."
    advised = sweep.overall[0]["criterion"] if sweep.overall else None
    for rival in (each for each in others if each["criterion"] == advised):
        gap = with_interval(rival, "behind", "+.2f", 100)
        worse = f" That of {advised} is worse by {gap.text} points ({gap.interval})"
        if _is_behind(rival):
            text += f"{worse}, so at that size use {best['criterion']}."
        elif rival["behind"]:
            text += f"{worse}, which may be chance."
        else:
            text += f" That of {advised} is just as good."
    return text


def _is_behind(record: Record) -> bool:
    return bool((record["behind_low"] or 0) > 0)
