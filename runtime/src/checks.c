/* Validating a model's structure, so that the search needs no bounds checks. Mirrors
 * lm/packing/checks.py. */
#include "checks.h"

#include "basics.h"
#include "columns.h"

#define ANY_UNIVERSE (~(u64)0)

typedef struct {
    const uint8_t *words;
    u32 length; /* in words of 8 bytes */
} buffer;

/* Whether a column's fields, one extra field and its table lie in the buffer with a word to spare,
 * and are no wider than the limits. */
static bool fits(buffer b, const column *c, u32 widest, u32 widest_table) {
    u64 data = c->data + (((u64)c->size + 1) * c->width >> 6);
    u64 table = c->table + ((u64)c->table_size * c->table_width >> 6);
    return MAX(data, table) + 1 < b.length && c->width <= widest && c->table_width <= widest_table;
}

/* Whether a column of keys is well formed: the keys are sorted, with no repeats if `strictly`, and
 * end in a greater sentinel key that equals `universe`. */
static bool are_keys(buffer b, const column *c, u64 universe, bool strictly) {
    u32 start = 64 * c->highs, at = start, end = 64 * (b.length - 2), sample = 0, bucket = 0;
    u64 least = 0, key = 0, highs;
    if (!fits(b, c, WINDOW, WIDEST_FIELD) || c->highs >= b.length - 2 || c->size >= end)
        return false;
    highs = window(b.words, at);
    for (u32 index = 0; index <= c->size; index++, highs &= highs - 1) {
        for (; !highs; highs = window(b.words, at))
            if ((at += WINDOW) >= end) return false;
        bucket = at + trailing_zeros(highs) - start - index;
        key = (u64)bucket << c->width | low_bits(b.words, c, index);
        if (key < least) return false;
        least = key + (strictly || index + 1 == c->size);
        for (; sample <= bucket / SAMPLE_BUCKETS; sample++)
            if (sample == c->table_size || table_entry(b.words, c, sample) != index) return false;
    }
    at = start + bucket + c->size + 1;
    return at < end && !(window(b.words, at) & 1) && !((u64)bucket >> (62 - c->width)) &&
           sample == c->table_size && (universe == key || universe == ANY_UNIVERSE);
}

static bool are_values(buffer b, const column *c, u64 size) {
    bool coded = c->table_width == 32;
    if (!fits(b, c, coded ? WIDEST_FIELD : 32, 32) || c->size != size) return false;
    if (coded ? !c->table_size : c->table_width || c->width != 32) return false;
    for (u32 index = 0; index < (coded ? c->table_size : c->size); index++) {
        float each = load_float(b.words, coded ? c->table : c->data, index);
        if (!(each >= -MOST_LOG && each <= MOST_LOG)) return false;
    }
    for (u32 index = 0; coded && c->table_size < 1U << c->width && index < c->size; index++)
        if (integer(b.words, c, index) >= c->table_size) return false;
    return true;
}

/* Whether a column holds only valid code points, of which exactly `newlines` are newlines. */
static bool is_text(buffer b, const column *c, u32 newlines) {
    if (!fits(b, c, WIDEST_FIELD, 0) || !c->width) return false;
    for (u32 index = 0; index < c->size; index++) {
        u32 code = integer(b.words, c, index);
        if (!is_character(code)) return false;
        newlines -= code == '\n';
    }
    return !newlines;
}

/* Whether each reading has one syllable for each character of its word, and each node of the
 * reading trie comes after its parent. */
static bool has_readings(buffer b, const ime_model *m) {
    const column *trie = &m->lexicon[READING_TRIE], *mains = &m->lexicon[MAIN_NODES];
    const column *others = &m->lexicon[OTHER_READINGS], *lengths = &m->lexicon[LENGTHS];
    u64 nodes = (u64)trie->size + 1, size = m->vocabulary, end = 1; /* of this length's nodes */
    u32 first = 0;
    key_place other;
    if (!are_keys(b, trie, nodes * m->syllables, true) || !are_keys(b, mains, nodes, false) ||
        mains->size != size || !are_keys(b, others, nodes * size, true) || nodes < 2 ||
        !fits(b, lengths, WIDEST_FIELD, 0) || lengths->size - 1 > LONGEST_WORD)
        return false;
    other = imep_seek(b.words, others, 0);
    for (u32 length = 0, node = 0; length < lengths->size; length++) {
        u32 last;
        if (length) end = 1 + imep_seek(b.words, trie, end * m->syllables).index;
        last = imep_seek(b.words, mains, end).index;
        if (integer(b.words, lengths, length) != last - first) return false;
        for (; other.key < end * size; next_key(b.words, others, &other)) {
            while (other.key >= (node + 1) * size) node++;
            if (other.key - node * size < first || other.key - node * size >= last) return false;
        }
        first = last;
    }
    return end == nodes && are_values(b, &m->lexicon[OTHER_EMISSIONS], others->size);
}

static bool has_text(buffer b, const ime_model *m) {
    const column *lengths = &m->lexicon[LENGTHS], *starts = &m->lexicon[SYLLABLE_STARTS];
    u32 mute = integer(b.words, lengths, 0);
    u64 total = 0;
    for (u32 length = 0; length < lengths->size; length++)
        total += (u64)length * integer(b.words, lengths, length);
    return mute > UNK && is_text(b, &m->lexicon[MUTE_TEXT], mute - 1) &&
           is_text(b, &m->lexicon[ALPHABET], 0) && m->lexicon[ALPHABET].size &&
           fits(b, starts, WIDEST_FIELD, 0) && starts->size > m->syllables &&
           m->lexicon[LETTERS].size == total + 1 &&
           are_keys(b, &m->lexicon[LETTERS], ANY_UNIVERSE, false);
}

static bool has_unigrams(buffer b, const ime_model *m) {
    const column *before = &m->lexicon[CLASS_BEFORE], *after = &m->lexicon[CLASS_AFTER];
    u32 last = 0;
    if (!fits(b, before, 16, 0) || !fits(b, after, 16, 0) || before->size != m->vocabulary ||
        after->size != m->vocabulary)
        return false;
    for (u32 word = 0; word < m->vocabulary; word++) {
        u32 each = integer(b.words, before, word);
        last = MAX(last, each);
    }
    return are_values(b, &m->lexicon[UNIGRAMS], m->vocabulary) &&
           are_values(b, &m->lexicon[AFFINITIES], (u64)(last + 1) << after->width);
}

/* Count the items with each label. Returns false if the column is malformed, or if its table of
 * running counts is wrong. */
static bool count_labels(buffer b, const column *c, u32 *counts) {
    if (!fits(b, c, 4, WIDEST_FIELD) || c->width == 3) return false;
    memset(counts, 0, 16 * sizeof *counts);
    for (u32 index = 0; index < c->size; index++) {
        for (u32 label = 0; !(index % SAMPLE_LABELS) && c->width && !(label >> c->width); label++) {
            u32 place = (index / SAMPLE_LABELS << c->width) + label;
            if (place >= c->table_size || table_entry(b.words, c, place) != counts[label])
                return false;
        }
        counts[integer(b.words, c, index)]++;
    }
    return true;
}

bool imep_is_sound(const ime_model *m, u32 words, u32 tiers) {
    buffer b = {m->words, words};
    u32 below = m->vocabulary, tier = 0, rows[16];
    if (words < 3 || !has_readings(b, m) || !has_text(b, m) || !has_unigrams(b, m)) return false;
    for (u32 level = 0; level < m->levels; level++) {
        const column *order = m->orders + (size_t)level * ORDER_COLUMNS, *labels = order + TIERS;
        if (!are_keys(b, &order[CONTEXTS], below, true) || labels->first != tier ||
            labels->size != (level ? order[CONTEXTS].size : m->vocabulary) ||
            labels->size >> WIDEST_FIELD || !count_labels(b, labels, rows))
            return false;
        below = 0;
        for (u32 label = 0; !(label >> labels->width); label++, tier++) {
            const column *own = m->tiers + (size_t)tier * TIER_COLUMNS;
            if (tier == tiers || own[NGRAMS].first != below || below >> 30 ||
                !are_keys(b, &own[NGRAMS], (u64)rows[label] * m->vocabulary, true) ||
                !are_values(b, &own[LOG_BACKOFF], rows[label]) ||
                !are_values(b, &own[LIFTS], own[NGRAMS].size))
                return false;
            below += own[NGRAMS].size;
        }
    }
    return tier == tiers;
}
