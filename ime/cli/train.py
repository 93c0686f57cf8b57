import ime
from ime.cli import options
from ime.cli.output import show_saved
from ime.data.files import check_writable


def train(
    corpus: options.CorpusPaths = None,
    *,
    output: options.ModelOut,
    unit: options.Unit = "word",
    order: options.Order = 3,
    smoothing: options.Smoothing = "absolute",
    vocabulary: options.Vocabulary = None,
    segmented: options.Segmented = False,
    tagged: options.Tagged = False,
    simplify: options.Simplify = False,
    encoding: options.Encoding = None,
) -> None:
    """Train an unpruned model, with the counts that pruning needs.

    Example: ime train corpus/ -o full.ime
    """
    check_writable(output, inputs=corpus or ())
    text = ime.Corpus(
        *corpus or (), encoding=encoding, segmented=segmented, tagged=tagged, simplify=simplify
    )
    model = ime.train(text, unit=unit, order=order, smoothing=smoothing, vocabulary=vocabulary)
    model.save(output)
    show_saved(model, output)
