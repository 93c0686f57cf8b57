from ime.building.model_builder import BuildSettings, ModelBuilder, breadth
from ime.data.corpora.corpus_formats import Document
from ime.data.words.segmentation import segment
from ime.models.budget import Budget
from oracles import ngram_tuples


def test_an_ngram_counts_for_less_in_few_sources_or_few_documents():
    documents = [Document(["wide spread"], {"source": str(i)}) for i in range(8)]
    documents += [Document(["one source"], {"source": "0"})] * 8 + [Document(["re peated"] * 4, {})]
    builder = ModelBuilder(segment(documents, segmented=True), Budget(256_000), {})
    model = builder.ranking(BuildSettings(2000, 0, order=2)).model
    names = (model.lexicon.words[g[0]] for g in ngram_tuples(model.trie)[model.trie.prunable])
    found = dict(zip(names, breadth(model).round(2).tolist(), strict=True))
    # The usual n-gram of 8 documents is in 4.5 sources.
    assert (found["wide"], found["one"], found["re"]) == (1.33, 0.47, 0.5)
