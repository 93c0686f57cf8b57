from dataclasses import asdict

import ime
from ime.cli import options
from ime.cli.output import show_saved
from ime.data.files import check_writable


def train(
    corpus: options.CorpusPaths = None,
    *,
    output: options.ModelOut,
    training: options.Training,
    reading: options.Dividing,
) -> None:
    """Train an unpruned model, with the counts that pruning needs.

    Example: ime train corpus/ -o full.ime
    """
    check_writable(output, inputs=corpus or ())
    model = ime.train(reading.corpus(corpus), **asdict(training))
    model.save(output)
    show_saved(model, output)
