/* Finding the Latin words in a chunk of run-together letters: woquKTVla, xiazaiapp. Here a chunk
 * may contain apostrophes. Mirrors decoder/latin_words.py. */
#include "latin.h"

#include "basics.h"
#include "columns.h"
#include "context.h"
#include "search.h"
#include "session.h"
#include "spelling.h"

BEGIN_SMALL

typedef struct {
    ime_session *s;
    const char *keys;
    int size;
    bool is_lower;      /* it has no capitals */
    bool known_only;    /* only Latin words that the model knows well may be used */
    latin_path best[2]; /* paths through the whole chunk. `start` is the last Latin word's end */
} chunk;

static bool has(const char *keys, int start, int end, bool (*is_kind)(u32)) {
    while (start < end && !is_kind(byte_at(keys, start))) start++;
    return start < end;
}

static bool is_pinyin(const chunk *c, int start, int end, int guessing) {
    return !has(c->keys, start, end, is_upper) &&
           imep_is_pinyin(c->s, c->keys, start, end, guessing);
}

/* Whether the keys from `start`, where a Latin word ends, are all pinyin. In a chunk with capitals
 * the last syllable may be unfinished, unless only one or two keys remain, like the s of
 * iPhones. */
static bool ends_at(const chunk *c, int start) {
    int guessing = !c->is_lower && c->size - start > 2 ? AT_CHUNK_ENDS : NOWHERE;
    return start == c->size || (start && is_pinyin(c, start, c->size, guessing));
}

static float score_of(ime_session *s, rules r, const surroundings *around) {
    search typed;
    float score = imep_search(s, r, around, 0, &typed);
    s->search = typed;
    return score;
}

/* The log probability of the pinyin from `start` to `end`. If a Latin word precedes it, that is its
 * context. If a Latin word follows it, the chance of some Latin word there is included. */
static float pinyin_score(const chunk *c, int start, int end) {
    static const glyph any_word[] = {'X'};
    surroundings around;
    if (start == end) return start ? 0 : FIRST_LATIN_WORD;
    imep_read_before(c->s, any_word, start > 0, &around);
    around.after = imep_word_after(c->s, any_word, end < c->size);
    imep_encode(c->s, c->keys, start, end);
    return score_of(c->s, (rules){c->s->rules.partial, false}, &around);
}

/* Count the runs of lower-case letters in unusual positions, like the i of iPhone or s of URLs. */
static int odd_cases(const char *word, int size) {
    int count = 0;
    for (int start = 0, end; start < size; start = end + 1) {
        for (end = start; end < size && is_lower(byte_at(word, end));) end++;
        if (end == start) continue;
        count += (start >= 2 && is_upper(byte_at(word, start - 2))) ||
                 (end < size && (!start || end + 1 == size || is_upper(byte_at(word, end + 1))));
    }
    return count;
}

/* The log probability that a Latin word is the keys from `first` to `last`, or NEVER if they cannot
 * be one. Sets `known` to whether the model holds the word. */
static float word_score(const chunk *c, int first, int last, bool *known) {
    const ime_model *m = &c->s->model;
    const column *unigrams = &m->lexicon[UNIGRAMS];
    int32_t word, unknown = c->s->marks[LATIN];
    u32 letters[LATIN_BEFORE_FAULT + LATIN_LETTERS];
    float share, spelt = LATIN_LETTER * (float)(last - first);
    for (int place = first; place < last; place++)
        if ((letters[place - first] = to_lower(byte_at(c->keys, place))) == '\'') return NEVER;
    word = imep_latin_word(c->s, letters, last - first);
    spelt += ODD_CASE * (float)odd_cases(c->keys + first, last - first);
    if (!(*known = word != unknown)) return c->known_only ? NEVER : spelt;
    share = value(m->words, unigrams, (u32)word) - value(m->words, unigrams, (u32)unknown);
    if (c->known_only && share < spelt + KNOWN_MARGIN) return NEVER;
    return share == 0 ? spelt : MAX(spelt, share);
}

static void keep_best_two(latin_path *best, latin_path offered) {
    if (offered.score > best[0].score) best[1] = best[0], best[0] = offered;
    else if (offered.score > best[1].score) best[1] = offered;
}

/* Extend the two paths that end at `start` by pinyin up to `first`, and then by a Latin word.
 * Together these add `score`. `to` keeps the best two results. */
static void go_on(const chunk *c, int start, int first, float score, bool known, latin_path *to) {
    for (uint8_t rank = 0; rank < 2; rank++) {
        latin_path from = c->s->scratch.paths[start][rank];
        if (from.score > NEVER && score > NEVER / 2)
            keep_best_two(to, (latin_path){from.score + score, (uint8_t)start, (uint8_t)first, rank,
                                           from.known && known});
    }
}

/* Extend the paths that end at `start` by each possible next Latin word, which must contain the
 * next capital. A chunk with no capitals has just one Latin word, which must contain the first key
 * after its longest prefix of pinyin. */
static void add_words(const chunk *c, int start) {
    int at = start, before = c->is_lower ? LATIN_BEFORE_FAULT : LATIN_BEFORE_CAPITAL;
    u32 lasts = 0; /* bit n is set if a word may end n keys after `at` */
    while (at < c->size && !is_upper(byte_at(c->keys, at))) at++;
    if (at == c->size && start) return;
    while (c->is_lower && --at && !is_pinyin(c, 0, at, NOWHERE)) continue;
    for (int more = 1; more <= MIN(LATIN_LETTERS, c->size - at); more++)
        lasts |= (u32)(!c->is_lower || ends_at(c, at + more)) << more;
    for (int first = MAX(at - before, start + (start > 0)); lasts && first <= at; first++) {
        float pinyin = 0;
        bool is_scored = false, known;
        if (first > start && !is_pinyin(c, start, first, NOWHERE)) continue;
        for (int last = at + 1; lasts >> (last - at); last++) {
            float word;
            if (!(lasts >> (last - at) & 1) || last - first < 1 + c->is_lower) continue;
            if ((word = word_score(c, first, last, &known)) <= NEVER) continue;
            if (!is_scored) pinyin = pinyin_score(c, start, first), is_scored = true;
            go_on(c, start, first, pinyin + word, known, c->s->scratch.paths[last]);
        }
    }
}

/* Find the two best paths through a chunk, in which lower-case pinyin alternates with Latin
 * words. */
static void find_best(chunk *c) {
    latin_path(*paths)[2] = c->s->scratch.paths, none = {NEVER, 0, 0, 0, false};
    for (int place = 0; place <= c->size; place++) paths[place][0] = paths[place][1] = none;
    c->best[0] = c->best[1] = none;
    paths[0][0] = (latin_path){0, 0, 0, 0, true};
    for (int start = 0; start <= c->size; start++) {
        if (paths[start][0].score <= NEVER) continue;
        if (ends_at(c, start))
            go_on(c, start, c->size, pinyin_score(c, start, c->size), true, c->best);
        else add_words(c, start);
    }
}

/* Add a path to the session's `divisions`, by tracing it back and marking its Latin keys. */
static void add_way(const chunk *c, latin_path path, bool leads) {
    divisions *d = &c->s->divisions;
    for (int last = c->size;; last = path.start, path = c->s->scratch.paths[last][path.rank]) {
        for (int place = path.first; place < last; place++)
            d->latin[place] |= (uint8_t)(1 << d->count);
        if (!path.start) break;
    }
    d->leads[d->count++] = leads;
}

/* Whether the keys have a run of two to four capitals, or a single capital at the end, as before
 * the 4 of dayinA4. */
static bool has_capitals_that_stand_out(const char *keys, int size) {
    int lower = 0;
    for (int start = 0, end; start < size; start = end + 1) {
        for (end = start; end < size && is_upper(byte_at(keys, end));) end++;
        if (end - start >= 2 && end - start <= 4) return true;
    }
    while (lower < size && is_lower(byte_at(keys, lower))) lower++;
    return lower == size - 1 && is_upper(byte_at(keys, lower));
}

static bool is_no_letter(u32 key) { return !is_lower(to_lower(key)) && key != '\''; }

/* Set the session's `divisions` for a chunk. Plain pinyin has none. `among_lower_case` says whether
 * the chunk's line has any lower-case letters. */
void imep_divide(ime_session *s, const char *keys, int size, bool among_lower_case) {
    chunk c = {.s = s, .keys = keys, .size = size, .is_lower = !has(keys, 0, size, is_upper)};
    bool may_be_pinyin,
        is_offered_whole = c.is_lower && size >= ONE_WORD_LEAST && size <= ONE_WORD_MOST;
    float least = NEVER;
    s->divisions.count = 0;
    if (!size || size > LATIN_KEYS || has(keys, 0, size, is_no_letter)) return;
    may_be_pinyin = imep_is_pinyin(s, keys, 0, size, NOWHERE);
    if (c.is_lower) {
        if (may_be_pinyin) return;
        may_be_pinyin = imep_is_pinyin(s, keys, 0, size, ANYWHERE);
        c.known_only = imep_is_pinyin(s, keys, 0, size, AT_CHUNK_ENDS);
    } else {
        may_be_pinyin &= !has_capitals_that_stand_out(keys, size) ||
                         !(among_lower_case || has(keys, 0, size, is_lower));
        if (may_be_pinyin && is_upper(byte_at(keys, 0))) return;
    }
    find_best(&c);
    if (may_be_pinyin && c.best[0].score > NEVER && (c.best[0].known || !c.is_lower)) {
        surroundings unknown = {.count = -1, .after = -1};
        imep_encode(s, keys, 0, size);
        least = score_of(s, s->rules, &unknown);
    }
    memset(s->divisions.latin, 0, (size_t)size);
    for (const latin_path *way = c.best; way < c.best + 2 - c.is_lower && way->score > NEVER;
         way++) {
        is_offered_whole &= way->start < size || s->scratch.paths[size][way->rank].first > 0;
        if (way->known || !is_offered_whole)
            add_way(&c, *way, (way->known || !c.is_lower) && way->score > least);
    }
    if (is_offered_whole) add_way(&c, (latin_path){NEVER, 0, 0, 0, false}, false);
}

END_SMALL
