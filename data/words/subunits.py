"""Grouping documents into the subunits of distribution-based pruning (Gao and Lee 2000, §4)."""

import warnings
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from ime.base.arrays import Floats, Ints
from ime.base.errors import log
from ime.base.progress import stage
from ime.base.spill import Spool, each_part
from ime.data.corpora.corpus import SUBUNITS
from ime.data.corpora.corpus_formats import label_of
from ime.data.words.tokens import Tokens

_CLUSTERS = 100
_DOCUMENTS_PER_CLUSTER = 10
_FUNCTION_WORDS = 200  # the commonest tokens, which tell more of style than of topic
_DIMENSIONS = 100
_ROUNDS = 50  # of k-means
_TRIES = 8  # candidate points for each k-means++ seed


def group_documents(
    tokens: Tokens, fields: Sequence[Mapping[str, str]], subunit: str, clusters: int | None
) -> Tokens:
    """The same sentences, with the documents of each subunit joined into one."""
    if not SUBUNITS[subunit]:
        return tokens
    labels = label_documents(tokens, fields, subunit, clusters)
    if labels.max() == 0:
        log.warning(f"all the text is in one {subunit}; give --clusters N to divide it")
    documents = np.split(tokens.stream, tokens.document_ends[:-1])
    ordered = (documents[index] for index in np.argsort(labels, kind="stable"))
    stream = Spool(np.int32, chain.from_iterable(map(each_part, ordered))).array()
    lengths = np.bincount(labels, np.diff(tokens.document_ends, prepend=0))
    return Tokens(stream, np.cumsum(lengths).astype(np.int64))


def label_documents(
    tokens: Tokens, fields: Sequence[Mapping[str, str]], subunit: str, clusters: int | None
) -> Ints:
    """Each document's subunit, numbered from 0.

    The subunit comes from the document's domain, style or date field. Documents without that field
    are clustered, and so are all documents if `clusters` is given.
    """
    name = str(SUBUNITS[subunit])
    given = np.array([label_of(each, name) for each in fields])
    labels = np.unique(given, return_inverse=True)[1]
    unknown = np.flatnonzero((given == "") | bool(clusters))
    if len(unknown):
        count = clusters or min(_CLUSTERS, -(-len(unknown) // _DOCUMENTS_PER_CLUSTER))
        count = min(count, len(unknown))
        if not clusters:
            log.warning(f"{len(unknown):,} documents have no {name}; grouping them into {count}")
        if subunit == "time":  # words do not give a date, but a corpus is often in order
            unknown = unknown[np.argsort(given[unknown], kind="stable")]
            found: Ints = np.arange(len(unknown)) * count // len(unknown)
        else:
            with stage(f"Clustering documents by {subunit}"):
                found = _cluster(_word_counts(tokens)[unknown], subunit, count)
        labels[unknown] = labels.max() + 1 + found
    return np.asarray(np.unique(labels, return_inverse=True)[1])


def _word_counts(tokens: Tokens) -> Any:
    """A sparse matrix: a row for each document, and a column for each token by falling count."""
    from scipy.sparse import csr_array

    column = np.argsort(np.argsort(-np.bincount(tokens.stream), kind="stable")).astype(np.int32)
    starts = np.append(0, tokens.document_ends).astype(np.int32)
    counts = csr_array((np.ones(len(tokens.stream), np.float32), column[tokens.stream], starts))
    counts.sum_duplicates()
    return counts


def _cluster(counts: Any, subunit: str, clusters: int) -> Ints:
    """K-means: on the shares of function words for style, and on TF-IDF topics for domain."""
    from scipy.cluster.vq import kmeans2
    from threadpoolctl import threadpool_limits

    # One thread, since the order of additions affects the clusters. Empty clusters would warn.
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        style = subunit == "style"
        points = np.sqrt(counts[:, :_FUNCTION_WORDS].toarray()) if style else _topics(counts)
        points /= np.linalg.norm(points, axis=1, keepdims=True).clip(min=1e-12)
        seeds = _spread_seeds(points, clusters)
        return np.asarray(kmeans2(points, seeds, _ROUNDS, minit="matrix")[1])


def _topics(counts: Any) -> Floats:
    """Latent semantic analysis: each document's TF-IDF, projected on the top singular vectors."""
    from scipy.sparse.linalg import norm, svds

    holders = np.bincount(counts.indices, minlength=counts.shape[1])
    idf = 1 + np.log((1 + counts.shape[0]) / (1 + holders), dtype=np.float32)
    weighted = counts.copy()
    weighted.data = (1 + np.log(counts.data)) * idf[counts.indices]
    weighted.data /= norm(weighted, axis=1).repeat(np.diff(counts.indptr))
    if min(counts.shape) <= _DIMENSIONS:  # no direction would be left out
        left, strengths, _ = np.linalg.svd(weighted.toarray(), full_matrices=False)
    else:
        left, strengths, _ = svds(weighted, _DIMENSIONS, rng=0)
    return np.ascontiguousarray(left * strengths)


def _spread_seeds(points: Floats, count: int) -> Floats:
    """Greedy k-means++ (Arthur and Vassilvitskii 2007), on points of unit length.

    SciPy's own seeding measures every distance again for each seed, which would take minutes.
    """
    rng = np.random.default_rng(0)
    seeds = []
    nearest = np.full(len(points), 4.0)  # squared distances, which are at most this
    for _ in range(count):
        tried = rng.choice(len(points), _TRIES, p=nearest / nearest.sum())
        distances = np.minimum(2 - 2 * points[tried] @ points.T, nearest).clip(min=1e-12)
        best = distances.sum(axis=1).argmin()
        seeds.append(tried[best])
        nearest = distances[best]
    return points[seeds]
