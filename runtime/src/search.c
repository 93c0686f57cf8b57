/* The Viterbi beam search of the word lattice. Mirrors decoder/search/viterbi.py,
 * decoder/search/beam.py and decoder/search/transitions.py, down to the order of each sum, so that
 * ties are broken the same way.
 *
 * A word's score is the sum of its unigram, its affinity with the previous word, the back-off
 * weight of each context in the state, and the lift of each n-gram that the model stores. */
#include "search.h"

#include "basics.h"
#include "columns.h"
#include "context.h"
#include "history.h"
#include "lattice.h"
#include "lexicon.h"
#include "session.h"
#include "spelling.h"

#define ENDLESS (-NEVER)
enum { LABEL_BITS = 4, NOWHERE_YET = -HELD - 1 /* as a place */ };

/* The hypotheses that end at one place. */
typedef struct {
    int start, end, limit; /* indexes of hypotheses. `end` may grow up to `limit` */
    float floor, width;    /* a score must beat `floor`, and be within `width` of the best */
    bool listing;          /* whether they are words for the menu, which are never extended */
} beam;

/* An edge of the lattice: a range of words, usually homophones, that start at one place. */
typedef struct {
    int place;
    range words;
    float bonus; /* added to each word's score */
    /* `origin` is as in a hypothesis. `last` replaces the word as the next word's context, as at
     * the end of a phrase, or is -1. */
    int32_t origin, last;
    float most; /* an assumed upper bound on what the edge adds to a score, for pruning */
} edge;

/* An iterator over the words that the model stores after one context, in order of id. */
typedef struct {
    const column *tier;
    key_place at;
    u64 base; /* the key of the context followed by word 0 */
    u32 word;
} cursor;

static int32_t *contexts_of(const ime_session *s, int index) {
    return s->search.contexts + (size_t)index * s->model.levels;
}

static int first_at(const search *w, int place) { return w->ends[place - 1]; }

static const column *tier_of(const ime_model *m, u32 level, u32 label) {
    return m->tiers +
           (size_t)TIER_COLUMNS * (m->orders[level * ORDER_COLUMNS + TIERS].first + label);
}

static int worst_of(const search *w, const beam *b) {
    int worst = b->start;
    for (int index = b->start + 1; index < b->end; index++)
        if (w->hypotheses[index].score < w->hypotheses[worst].score) worst = index;
    return worst;
}

/* Add a hypothesis, whose score must be above the floor. Of two with the same state, only the
 * better is kept. A full beam drops its worst. */
static void offer(ime_session *s, beam *b, hypothesis offered, const int32_t *contexts) {
    hypothesis *rows = s->search.hypotheses;
    u32 levels = s->model.levels, level;
    int slot = b->start;
    for (; slot < b->end; slot++) {
        if (rows[slot].word != offered.word) continue;
        for (level = 1; level < levels && contexts_of(s, slot)[level] == contexts[level];) level++;
        if (level >= levels) break;
    }
    if (slot < b->end && offered.score <= rows[slot].score) return;
    if (slot == b->end) slot = b->end < b->limit ? b->end++ : worst_of(&s->search, b);
    rows[slot] = offered;
    for (level = 1; level < levels; level++) contexts_of(s, slot)[level] = contexts[level];
    b->floor = MAX(b->floor, offered.score - b->width);
    if (b->end == b->limit) {
        float worst = rows[worst_of(&s->search, b)].score;
        b->floor = MAX(b->floor, worst);
    }
}

/* The order of listed words. No two may tie, or one could fall between two batches. */
static bool precedes(const hypothesis *one, const hypothesis *other) {
    if (one->score != other->score) return one->score > other->score;
    return one->word != other->word ? one->word < other->word : one->origin > other->origin;
}

/* Insert a word in a sorted list, if it comes after the row before the list, which ends the
 * previous batch. The row at the list's limit is scratch. */
static void offer_word(hypothesis *rows, beam *b, hypothesis offered) {
    int slot = b->end;
    if (!precedes(&rows[b->start - 1], &offered)) return;
    for (; slot > b->start && precedes(&offered, &rows[slot - 1]); slot--)
        rows[slot] = rows[slot - 1];
    rows[slot] = offered;
    b->end = MIN(b->end + 1, b->limit);
    if (b->end == b->limit) b->floor = rows[b->end - 1].score - b->width;
}

static void swap(ime_session *s, int i, int j) {
    hypothesis held = s->search.hypotheses[i];
    s->search.hypotheses[i] = s->search.hypotheses[j];
    s->search.hypotheses[j] = held;
    for (u32 level = 1; level < s->model.levels; level++) {
        int32_t context = contexts_of(s, i)[level];
        contexts_of(s, i)[level] = contexts_of(s, j)[level];
        contexts_of(s, j)[level] = context;
    }
}

/* Drop the hypotheses that are more than the beam's width below the best, and put the best first.
 * Returns the new end. */
static uint16_t close_beam(ime_session *s, const beam *b) {
    const hypothesis *rows = s->search.hypotheses;
    float least = NEVER;
    int end = b->start;
    for (int index = b->start; index < b->end; index++) least = MAX(least, rows[index].score);
    least -= b->width;
    for (int index = b->start; index < b->end; index++) {
        if (rows[index].score < least) continue;
        swap(s, index, end);
        if (rows[end].score > rows[b->start].score) swap(s, end, b->start);
        end++;
    }
    return (uint16_t)end;
}

/* Prepare the surviving hypotheses to be extended, so that no edge repeats the work. Each context
 * is replaced by row << LABEL_BITS | label, and its back-off weight is added to the score. The data
 * that extend() will read is prefetched. */
static void settle(ime_session *s, int start, int end) {
    const ime_model *m = &s->model;
    for (int index = start; index < end; index++) {
        hypothesis *h = &s->search.hypotheses[index];
        int32_t *contexts = contexts_of(s, index);
        h->word_class = (uint16_t)integer(m->words, &m->lexicon[CLASS_BEFORE], h->word);
        expect(m->words, &m->lexicon[AFFINITIES],
               (u32)h->word_class << m->lexicon[CLASS_AFTER].width, 4);
        for (u32 level = 0; level < m->levels; level++) {
            const column *labels = &m->orders[level * ORDER_COLUMNS + TIERS], *tier;
            u32 context = level ? (u32)contexts[level] : h->word, label, row, nearby;
            if (level && contexts[level] < 0) continue;
            label = integer(m->words, labels, context);
            row = imep_label_rank(m->words, labels, context);
            tier = tier_of(m, level, label);
            h->score += value(m->words, &tier[LOG_BACKOFF], row);
            contexts[level] = tier[NGRAMS].size ? (int32_t)(row << LABEL_BITS | label) : -1;
            if (!tier[NGRAMS].size) continue;
            nearby = expect_seek(m->words, &tier[NGRAMS], (u64)row * m->vocabulary);
            expect(m->words, &tier[LIFTS], nearby, 1);
        }
    }
}

/* For each context of hypothesis `previous`, point a cursor at the first of `words` that is stored
 * after it. Returns the lowest id among those, or words.high if there is none. */
static u32 open_cursors(const ime_session *s, int previous, range words, cursor *cursors) {
    const ime_model *m = &s->model;
    u32 least = words.high;
    for (u32 level = 0; level < m->levels; level++) {
        int32_t context = contexts_of(s, previous)[level];
        cursor *c = &cursors[level];
        c->word = words.high;
        if (context < 0) continue;
        c->tier = tier_of(m, level, (u32)context % (1 << LABEL_BITS));
        c->base = (u64)((u32)context >> LABEL_BITS) * m->vocabulary;
        c->at = imep_seek(m->words, &c->tier[NGRAMS], c->base + words.low);
        c->word = (u32)MIN(c->at.key - c->base, words.high);
        least = MIN(least, c->word);
    }
    return least;
}

/* Move the cursors past `word`. Returns the lowest word that any is now at, or else `high`. */
static u32 pass_word(const ime_model *m, cursor *cursors, u32 word, u32 high) {
    u32 least = high;
    for (cursor *c = cursors; c < cursors + m->levels; c++) {
        if (c->word == word) {
            next_key(m->words, &c->tier[NGRAMS], &c->at);
            c->word = (u32)MIN(c->at.key - c->base, high);
        }
        least = MIN(least, c->word);
    }
    return least;
}

/* Find the contexts that follow `word`. An n-gram is kept only if the model stores it as a context,
 * so that more hypotheses share a state and merge. */
static void find_contexts(const ime_model *m, const cursor *cursors, u32 word, int32_t *contexts) {
    for (u32 level = 1; level < m->levels; level++) {
        const cursor *c = &cursors[level - 1];
        range found = {0, 0};
        if (c->word == word)
            found = imep_equal_keys(m->words, &m->orders[level * ORDER_COLUMNS + CONTEXTS],
                                    c->tier[NGRAMS].first + c->at.index);
        contexts[level] = found.low < found.high ? (int32_t)found.low : -1;
    }
}

/* Extend the hypotheses from `previous` up to `end` by each of the edge's words. Homophones are
 * sorted by falling unigram score. So once a word's unigram leaves it under the floor, only words
 * with a stored n-gram, whose lift may save them, are tried. */
static void extend_some(ime_session *s, beam *b, edge e, int previous, int end) {
    const ime_model *m = &s->model;
    const column unigrams = m->lexicon[UNIGRAMS], classes = m->lexicon[CLASS_AFTER];
    const column affinities = m->lexicon[AFFINITIES];
    const uint8_t *words = m->words;
    cursor cursors[MAX_ORDER];
    for (; previous < end; previous++) {
        const hypothesis *from = &s->search.hypotheses[previous];
        float start = from->score + e.bonus;
        u32 before = (u32)from->word_class << classes.width, stored;
        if (from->score + e.most <= b->floor) continue;
        stored = open_cursors(s, previous, e.words, cursors);
        for (u32 word = e.words.low; word < e.words.high; word++) {
            float score = start + value(words, &unigrams, word);
            if (word < stored && score <= b->floor) {
                word = stored - 1;
                continue;
            }
            for (const cursor *c = cursors; word == stored && c < cursors + m->levels; c++)
                if (c->word == word) score += value(words, &c->tier[LIFTS], c->at.index);
            score += value(words, &affinities, before + integer(words, &classes, word));
            if (score > b->floor) {
                hypothesis made = {score, (uint16_t)previous, 0, e.origin, word};
                int32_t contexts[MAX_ORDER];
                if (e.last >= 0) made.word = (u32)e.last;
                if (b->listing) {
                    offer_word(s->search.hypotheses, b, made);
                } else {
                    find_contexts(m, cursors, e.last >= 0 ? ~0U : word, contexts);
                    offer(s, b, made, contexts);
                }
            }
            if (word == stored) stored = pass_word(m, cursors, word, e.words.high);
        }
    }
}

/* Extend every hypothesis at the edge's place. */
static void extend(ime_session *s, beam *b, edge e) {
    extend_some(s, b, e, first_at(&s->search, e.place), s->search.ends[e.place]);
}

/* An edge that takes no keys. */
static edge words_edge(int place, u32 low, u32 high) {
    return (edge){place, {low, high}, 0, 0, -1, ENDLESS};
}

/* Whether a word from a place starts with the characters that are held from there on. */
static bool agrees(const search *w, int place, const glyph *text, int length) {
    for (int at = 0; at < MIN(-place, length); at++)
        if (CODE_OF(text[at]) != w->around.codes[-1 - place - at]) return false;
    return true;
}

/* Extend by those words of an edge that agree with the held characters. */
static void cross_held(ime_session *s, beam *b, edge e) {
    for (u32 word = e.words.low, high = e.words.high; word < high; word++) {
        glyph text[LONGEST_WORD];
        e.words = (range){word, word + 1};
        if (agrees(&s->search, e.place, text, imep_spell(&s->model, word, 0, text)))
            extend(s, b, e);
    }
}

/* Extend the hypotheses at a place by some homophones. They are skipped if even the likeliest would
 * stay under the floor with a lift of USUAL_LIFT times the beam's width. */
static void cross_words(ime_session *s, beam *b, int place, range words, float bonus, u32 node) {
    const search *w = &s->search;
    float best =
        MAX(w->hypotheses[first_at(w, place)].score, w->hypotheses[w->ends[place] - 1].score);
    float most = bonus + value(s->model.words, &s->model.lexicon[UNIGRAMS], words.low) +
                 USUAL_LIFT * b->width;
    if (place < 0) cross_held(s, b, (edge){place, words, bonus, (int32_t)node, -1, ENDLESS});
    else if (best + most > b->floor)
        extend(s, b, (edge){place, words, bonus, (int32_t)node, -1, most});
}

/* Extend the hypotheses at a place by every word that has the reading `node`: first the words whose
 * main reading it is, and then the others. */
static void cross(ime_session *s, beam *b, int place, u32 node, float penalty) {
    const ime_model *m = &s->model;
    const column *others = &m->lexicon[OTHER_READINGS];
    range words = imep_equal_keys(m->words, &m->lexicon[MAIN_NODES], node);
    u64 base = (u64)node * m->vocabulary;
    key_place at;
    if (first_at(&s->search, place) == s->search.ends[place]) return;
    if (words.low < words.high) cross_words(s, b, place, words, penalty, node);
    at = penalty < 0 ? imep_seek_near(m->words, others, &s->lattice.in_others, base)
                     : imep_seek(m->words, others, base);
    for (; at.key < base + m->vocabulary; next_key(m->words, others, &at)) {
        u32 word = (u32)(at.key - base);
        float emission = value(m->words, &m->lexicon[OTHER_EMISSIONS], at.index);
        cross_words(s, b, place, (range){word, word + 1}, penalty + emission, node);
    }
}

/* Like cross(), for the history's phrases. A phrase is scored as its first word, with the phrase's
 * own log probability in place of that word's unigram. */
static void cross_learnt(ime_session *s, beam *b, int place, step reading) {
    const search *w = &s->search;
    float favour = w->around.held ? w->favour : FAVOUR_ALONE;
    for (int row = (int)(reading.node >> 16); row < (int)(reading.node & 0xFFFF); row++) {
        const phrase *p = imep_phrase(s, row);
        edge e = {place, {(u32)p->first, (u32)p->first + 1}, 0, ~row, p->last, ENDLESS};
        glyph text[LONGEST_WORD];
        if (p->length != reading.depth) break;
        if (p->kind == FAVOURITE || (p->kind == PAIR && b->listing)) continue;
        if (place < 0 && !agrees(w, place, text, imep_phrase_text(p, text))) continue;
        e.bonus = row == w->favourite && !place && reading.place == w->length ? favour : 0;
        e.bonus = e.bonus + reading.penalty + imep_phrase_score(s, p) -
                  value(s->model.words, &s->model.lexicon[UNIGRAMS], e.words.low);
        extend(s, b, e);
    }
}

/* Extend the hypotheses at `start` by every word and phrase that spans the keys up to `end`. For
 * `via`, see imep_begin_walk(). */
static void cross_all(ime_session *s, beam *b, int start, int via, int end) {
    int32_t only = 0; /* the node of the only reading found, or -1 if it has a penalty or rivals */
    step reading;
    for (int top = imep_begin_walk(s, false, start, via);
         (top = imep_next_reading(s, false, start, end, top, &reading)) >= 0;) {
        cross(s, b, start, reading.node, reading.penalty);
        only = only || reading.penalty < 0 ? -1 : (int32_t)reading.node;
    }
    /* The held characters are read by the model alone, since a history has only just learnt them.
     */
    for (int top = s->search.learnt && end > 0 && imep_begin_walk(s, true, start, via);
         (top = imep_next_reading(s, true, start, end, top, &reading)) >= 0;)
        cross_learnt(s, b, start, reading);
    s->lattice.open_readings[(u32)start % RING] = only;
    if (start >= 0 && s->suffix != UNK &&
        imep_is_erhua(s->search.rules, s->search.keys, start, end)) {
        edge e = words_edge(start, (u32)s->suffix, (u32)s->suffix + 1);
        e.bonus = imep_partial_penalty(s);
        extend(s, b, e);
    }
}

/* Make the first hypothesis: <s>, extended by the words before the keys. Unless `cut` is -1, the
 * keys may also start in mid-clause, so a second hypothesis starts from <unk>. `cut` is the index
 * of that case's log probability in CUT_CHANCES[0]. */
static void begin(ime_session *s, int cut) {
    search *w = &s->search;
    hypothesis *rows = w->hypotheses;
    int start = -w->around.held;
    memset(w->contexts, -1, 2 * sizeof *w->contexts * s->model.levels);
    rows[0] = (hypothesis){0, 0, 0, -1, BOS};
    w->ends[start - 1] = 0, w->ends[start] = 1, w->reach[start] = (int16_t)start;
    for (int place = w->around.count - 1; place >= 0; place--) {
        beam b = {1, 1, 2, NEVER, ENDLESS, false};
        u32 word = (u32)w->around.before[place];
        settle(s, 0, 1);
        extend(s, &b, words_edge(start, word, word + 1));
        swap(s, 0, 1);
    }
    rows[0].score = cut < 0 ? 0 : NO_CUT_CHANCES[0][cut];
    if (cut >= 0) rows[w->ends[start]++] = (hypothesis){CUT_CHANCES[0][cut], 0, 0, -1, UNK};
    settle(s, 0, w->ends[start]);
}

/* The log of e^a + e^b, to within 0.02. There is no maths library, so it is a polynomial. */
static float log_add(float a, float b) {
    float most = MAX(a, b), closeness = MAX(1 - (most - MIN(a, b)) / (8 * LOG_TWO), 0);
    return most + LOG_TWO * (closeness * closeness) * (closeness * closeness);
}

/* End each path with the word after the keys. If that word is unknown, sum over </s> and a cut,
 * whose log probability is in column `cut` of CUT_CHANCES. Returns the best score, or NEVER. */
static float finish(ime_session *s, int cut) {
    search *w = &s->search;
    const ime_model *m = &s->model;
    int first = w->ends[w->length], row = w->around.held ? 2 : 1, winner = 0;
    u32 after = w->around.after < 0 ? EOS : (u32)w->around.after;
    edge ending = words_edge(w->length, after, after + 1);
    float best = NEVER;
    ending.bonus = cut < 0 ? 0 : NO_CUT_CHANCES[row][cut];
    for (int previous = first_at(w, w->length); previous < first; previous++) {
        beam alone = {first, first, first + 1, NEVER, ENDLESS, false};
        float backoff = 0, score; /* no word follows a cut, so undo settle()'s back-off weights */
        extend_some(s, &alone, ending, previous, previous + 1);
        score = w->hypotheses[first].score;
        for (u32 level = 0; level < m->levels; level++) {
            u32 context = (u32)contexts_of(s, previous)[level];
            if (context == ~0U) continue;
            backoff += value(m->words, &tier_of(m, level, context % (1 << LABEL_BITS))[LOG_BACKOFF],
                             context >> LABEL_BITS);
        }
        if (cut >= 0)
            score = log_add(score, w->hypotheses[previous].score + CUT_CHANCES[row][cut] - backoff);
        if (score > best) best = score, winner = previous;
    }
    w->hypotheses[first].previous = (uint16_t)winner;
    return best;
}

/* Search the places after `done`. At most `vertices` of them end an arc. These share the free
 * room for hypotheses, so each keeps fewer if room is short. */
static void advance(ime_session *s, int done, int vertices) {
    search *w = &s->search;
    for (int place = done + 1, before = NOWHERE_YET; place <= w->length; place++) {
        int first = w->ends[place] = w->ends[place - 1], nearest = place, via, share = 1;
        int arcs = place > 0 ? w->arcs[place] : 1 << 1; /* a held character is like one key */
        beam b = {first, first, 0, NEVER, s->model.beam, false};
        w->reach[place] = (int16_t)(arcs ? place : -LONGEST_ARC);
        if (!arcs) continue;
        /* The context is read in only its likeliest way. */
        if (place > 0) share = (w->room - 1 - first) / vertices--;
        b.limit = first + MAX(MIN((int)s->model.states, share), 1);
        while (arcs >> (place - nearest + 1)) nearest--;
        /* If the only arc to here starts at the previous vertex, every path goes through that. */
        via = nearest == before && !(arcs & (arcs - 1)) ? before : NOWHERE_YET;
        for (int start = MAX(place - LONGEST_WORD * LONGEST_ARC, -w->around.held); start < place;
             start++)
            if (w->reach[start] >= nearest) cross_all(s, &b, start, via, place);
        w->ends[place] = close_beam(s, &b);
        /* The held characters are given, so the rest is scored as following them. */
        for (int index = 0; !place && index <= first; index++)
            w->hypotheses[index].score -= w->hypotheses[first].score;
        settle(s, first, w->ends[place]);
        before = place;
    }
}

/* How many vertices to share the room among. It grows in steps, so that one more key seldom changes
 * the share of those before it, whose hypotheses can then be reused. */
static int planned_vertices(const ime_session *s, int vertices) {
    int roomy = (s->search.room - 3 - HELD) / (int)s->model.states, step = roomy / 2 + 1;
    return vertices <= roomy ? roomy : roomy + (vertices - roomy + step - 1) / step * step;
}

/* Point the search at the part of its arrays that its reusable hypotheses leave free. Returns false
 * if a graph with so many vertices might not fit there. */
static bool step_aside(ime_session *s, int vertices) {
    search *w = &s->search;
    int rows = w->ends[w->kept], places = w->kept + 1 + HELD + 1;
    bool fits = rows + vertices * (int)s->model.states + 3 + HELD <= w->room &&
                places + s->graph.length <= (int)s->model.keys;
    w->kept = 0;
    if (!fits) return false;
    w->contexts = contexts_of(s, rows), w->hypotheses += rows, w->room -= rows;
    w->keys += places, w->arcs += places, w->reach += places, w->ends += places;
    return true;
}

/* Search the keys that imep_encode() put in the graph, with the history's phrases unless
 * `keys_hash` is 0. Returns the best score, or NEVER if there is no path, as when the keys are not
 * pinyin.
 *
 * For any keys but those being typed, give `typed`, and copy it back to the session once the result
 * is read. The next key can then still reuse the search of the keys before it. */
float imep_search(ime_session *s, rules r, const surroundings *around, u32 keys_hash,
                  search *typed) {
    search *w = &s->search;
    const spelling_graph *g = &s->graph;
    int syllables = imep_build_graph(s, r), vertices = 0, done = 0, most;
    int cut = MIN(MAX(syllables, 1), COUNT(CUT_CHANCES[0])) - 1;
    int first_cut = around->count < 0 && s->model.free_start ? cut : -1;
    bool learnt = keys_hash;
    bool same = w->rules.slips == r.slips && w->learnt == learnt && w->first_cut == first_cut &&
                w->around.count == around->count && w->around.held == around->held;
    for (int place = 0; place < around->held; place++) {
        same &= w->around.codes[place] == around->codes[place];
        if (s->lattice.held[place].code != around->codes[place])
            s->lattice.held[place] = *imep_character(s, around->codes[place]);
    }
    for (int place = 0; place < around->count; place++)
        same &= w->around.before[place] == around->before[place];
    for (int place = 1; place <= g->length; place++) vertices += g->arcs[place] > 0;
    if (typed) {
        *typed = *w;
        if (!step_aside(s, vertices)) typed->kept = 0;
    }
    vertices = planned_vertices(s, vertices);
    most = same && w->planned == vertices ? MIN(w->kept, g->length) - 1 : 0;
    w->planned = vertices, w->first_cut = first_cut;
    while (done < most && g->keys[done] == w->keys[done] && g->arcs[done + 1] == w->arcs[done + 1])
        vertices -= g->arcs[++done] > 0;
    memcpy(w->keys, g->keys, (size_t)g->length);
    memcpy(w->arcs, g->arcs, (size_t)g->length + 1);
    w->length = g->length, w->rules = r, w->learnt = learnt, w->around = *around;
    w->kept = syllables ? g->length : 0;
    w->favourite = learnt ? imep_favourite(s, keys_hash, &w->favour) : -1;
    if (!done) begin(s, first_cut), done = -around->held;
    if (g->length && !syllables) return NEVER;
    advance(s, done, vertices);
    return finish(s, around->after < 0 ? cut : -1);
}

static edge predicted(int place, u32 low, u32 high, int length) {
    return (edge){place, {low, high}, WORTHS[MIN(length, COUNT(WORTHS)) - 1], 0, -1, ENDLESS};
}

static u32 index_of(const ime_model *m, int column, u64 key) {
    return imep_seek(m->words, &m->lexicon[column], key).index;
}

/* Offer the words that go on from the reading `node` of the characters held from `start`. At each
 * depth of the trie, a node's descendants are a range, and so are their words. */
static void finish_word(ime_session *s, beam *b, int start, u32 node) {
    const ime_model *m = &s->model;
    u32 low = node, high = node + 1;
    for (int length = 1; length <= COUNT(WORTHS); length++) {
        low = 1 + index_of(m, READING_TRIE, (u64)low * m->syllables);
        high = 1 + index_of(m, READING_TRIE, (u64)high * m->syllables);
        cross_held(
            s, b,
            predicted(start, index_of(m, MAIN_NODES, low), index_of(m, MAIN_NODES, high), length));
    }
}

/* Offer the words that finish the held characters, and then those that follow them. Mirrors
 * decoder/search/predictions.py. */
static void predict(ime_session *s, beam *b) {
    const ime_model *m = &s->model;
    const column *lengths = &m->lexicon[LENGTHS];
    step reading;
    for (int start = -s->search.around.held; start <= -SHORTEST_STEM; start++)
        for (int top = imep_begin_walk(s, false, start, start);
             (top = imep_next_reading(s, false, start, 0, top, &reading)) >= 0;)
            finish_word(s, b, start, reading.node);
    for (u32 length = 1, low, high = integer(m->words, lengths, 0); length < lengths->size;
         length++) {
        low = high, high += integer(m->words, lengths, length);
        extend(s, b, predicted(0, low, high, (int)length));
    }
    for (u32 syllable = 0; syllable < m->syllables; syllable++) {
        int32_t node = imep_longer_reading(m, 0, syllable);
        range words = imep_equal_keys(m->words, &m->lexicon[MAIN_NODES], (u64)MAX(node, 1));
        edge e = predicted(0, words.low, words.high, 1);
        if (words.low == words.high) continue;
        e.most = e.bonus + value(m->words, &m->lexicon[UNIGRAMS], words.low); /* with no lift */
        extend(s, b, e);
    }
}

/* After a search, find a batch of the likeliest words for the keys up to `end`: the first batch, or
 * with `go_on` the one after the last. If `end` is 0, predict words of any reading. Returns a range
 * of hypotheses, best first. They are written at the end of the array, and may overwrite the best
 * path. Every word for some keys is scored, so that none is missed. */
range imep_first_words(ime_session *s, int end, bool go_on) {
    search *w = &s->search;
    int first = w->room - BATCH - 1;
    beam b = {first, first, first + BATCH, NEVER, end ? ENDLESS : 0, true};
    if (w->ends[w->kept] >= first) w->kept = 0;
    w->hypotheses[first - 1] = w->hypotheses[b.limit - 1];
    if (!go_on) w->hypotheses[first - 1].score = ENDLESS;
    if (!end) predict(s, &b);
    for (int start = -w->around.held; end && start <= 0; start++)
        if (w->reach[start] >= end) cross_all(s, &b, start, start, end);
    return (range){(u32)first, (u32)b.end};
}
