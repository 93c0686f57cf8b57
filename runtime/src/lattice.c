/* Walking the readings that lie along the spelling graph. Mirrors decoder/lattice.py. */
#include "session.h"

/* Returns the height of the stack. If every path goes `via` the place where the last walk ended,
 * one that found a single plain reading is taken up there. */
int imep_begin_walk(ime_session *s, bool learnt, int start, int via) {
    search *w = &s->search;
    w->stack[0] = (step){learnt ? (u32)s->history.rows : 0, (uint16_t)start, 0, 0};
    if (!learnt && start < via && w->open_readings[start % RING] > 0)
        w->stack[0].node = (u32)w->open_readings[start % RING], w->stack[0].place = (uint16_t)via;
    return !learnt || s->history.rows;
}

/* One arc may spell a syllable in several ways. Each would be walked again, at every depth. */
static int add_child(search *w, int first, int top, step child) {
    while (first < top && w->stack[first].node != child.node) first++;
    if (first == STEPS || (first < top && w->stack[first].penalty >= child.penalty)) return top;
    w->stack[first] = child;
    return MAX(top, first + 1);
}

/* Stack each child of a node that one arc spells. A word has at most one slip, and a whole syllable
 * is completed only `inside` a word. */
static int push(ime_session *s, bool learnt, step from, bool inside, int after, int top) {
    search *w = &s->search;
    const column *trie = &s->model.lexicon[READING_TRIE];
    int place = from.place, first = top;
    int slips =
        w->rules.slips && from.penalty > SLIP_PENALTY ? imep_slip_count(w->keys, place, after) : 0;
    bool completing =
        inside && w->rules.partial != NOWHERE && after == w->length && w->keys[place - 1] != ' ';
    /* The last seek also rules out every key from the one asked for up to the one found. */
    u64 base = (u64)from.node * s->model.syllables, asked = 1;
    key_place found = {0, 0};
    if (!learnt && from.penalty < 0) { /* most of the many guesses start no longer word */
        found = imep_seek(s->model.words, trie, asked = base);
        if (found.key >= base + s->model.syllables) return top;
    }
    for (int slip = completing ? COMPLETION : 0; slip <= slips; slip++) {
        match rows = imep_match(s, w->rules, w->keys, place, after, slip);
        for (const spelling *row = s->spellings + rows.low; row < s->spellings + rows.high; row++) {
            step child = from;
            if (learnt) {
                if (!imep_longer_phrase(s, &child, row->syllable)) continue;
            } else {
                u64 key = base + row->syllable;
                if (key < asked || key > found.key)
                    found = imep_seek(s->model.words, trie, asked = key);
                if (found.key != key) continue;
                child.node = found.index + 1;
            }
            child.place = (uint16_t)after;
            child.penalty = from.penalty + rows.penalty + (float)row->penalty;
            top = add_child(w, first, top, child);
        }
    }
    return top;
}

/* Find one more reading from `start` to `end`. Returns the stack's new height, or -1 with none. */
int imep_next_reading(ime_session *s, bool learnt, int start, int end, int top, step *found) {
    search *w = &s->search;
    while (top) {
        int place = (*found = w->stack[--top]).place;
        if (place == end) {
            w->reach[start] = (int16_t)MAX(w->reach[start], end);
            return top;
        }
        for (int after = place + 1; after <= MIN(place + LONGEST_ARC, end); after++)
            if (w->arcs[after] >> (after - place) & 1)
                top = push(s, learnt, *found, place > start, after, top);
    }
    return -1;
}
