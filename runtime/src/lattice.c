/* Enumerating the edges of the word lattice, which is never stored, by a depth-first walk of the
 * reading trie along the spelling graph. Mirrors decoder/search/lattice.py. */
#include "lattice.h"

#include "basics.h"
#include "columns.h"
#include "context.h"
#include "history.h"
#include "keyboard.h"
#include "search.h"
#include "session.h"
#include "spelling.h"

/* Start a walk from `start`, over the history's readings if `learnt` and otherwise the model's.
 * Returns the stack's height, to pass to imep_next_reading().
 *
 * If `via` is after `start`, the previous walk from `start` ended there, and every path goes
 * through it. If that walk found just one of the model's readings, with no penalty, this walk
 * resumes there. */
int imep_begin_walk(ime_session *s, bool learnt, int start, int via) {
    lattice *walk = &s->lattice;
    walk->stack[0] = (step){learnt ? (u32)s->history.rows : 0, (int16_t)start, 0, 0};
    if (!learnt && start < via && walk->open_readings[(u32)start % RING] > 0)
        walk->stack[0].node = (u32)walk->open_readings[(u32)start % RING],
        walk->stack[0].place = (int16_t)via;
    return !learnt || s->history.rows;
}

/* Push a child once, with its best penalty. An arc may spell one syllable in several ways, and each
 * duplicate would be walked again at every depth. Returns the stack's new height. */
static int add_child(lattice *walk, int first, int top, step child) {
    while (first < top && walk->stack[first].node != child.node) first++;
    if (first == STEPS || (first < top && walk->stack[first].penalty >= child.penalty)) return top;
    walk->stack[first] = child;
    return MAX(top, first + 1);
}

void imep_find_root(ime_session *s) {
    const column *trie = &s->model.lexicon[READING_TRIE];
    u32 last = s->model.syllables - 1;
    if (last < trie->size && imep_key_at(s->model.words, trie, last) == last)
        s->lattice.root_keys = last + 1;
}

/* The node that has this key of the trie, or 0. A key `is_among_many` if its neighbours are asked
 * for too. */
static u32 child_at(ime_session *s, u64 key, bool is_among_many) {
    const column *trie = &s->model.lexicon[READING_TRIE];
    key_place found;
    if (key < s->lattice.root_keys) return (u32)key + 1;
    found = is_among_many ? imep_seek_near(s->model.words, trie, &s->lattice.in_trie, key)
                          : imep_seek(s->model.words, trie, key);
    return found.key == key ? found.index + 1 : 0;
}

/* Move a step to its child for a syllable. Returns whether there is one. */
static inline bool go_down(ime_session *s, bool learnt, step *from, u32 syllable,
                           bool is_among_many) {
    if (learnt) return imep_longer_phrase(s, from, syllable);
    from->node = child_at(s, (u64)from->node * s->model.syllables + syllable, is_among_many);
    return from->node;
}

/* Push the child of `from` for each syllable of a held character. Returns the stack's new height.
 */
static int push_held(ime_session *s, bool learnt, step from, int top) {
    const recent_character *c = &s->lattice.held[-1 - from.place++];
    for (int each = 0; each < c->count; each++) {
        step child = from;
        if (go_down(s, learnt, &child, c->syllables[each], false))
            top = add_child(&s->lattice, top, top, child);
    }
    return top;
}

/* Push each child of `from` whose syllable is spelt by the arc that ends at `after`. Returns the
 * stack's new height. A word may have at most one slip. The last syllable typed may also start a
 * longer one (yo for you), but only if it is `inside` a word, after the word's first syllable. */
static int push(ime_session *s, bool learnt, step from, bool inside, int after, int top) {
    search *w = &s->search;
    lattice *walk = &s->lattice;
    const column *trie = &s->model.lexicon[READING_TRIE];
    int place = from.place, first = top;
    int slips =
        w->rules.slips && from.penalty > SLIP_PENALTY ? imep_slip_count(w->keys, place, after) : 0;
    bool completing =
        inside && w->rules.partial != NOWHERE && after == w->length && w->keys[place - 1] != ' ';
    bool is_erhua = imep_is_erhua(w->rules, w->keys, place, after);
    u64 base = (u64)from.node * s->model.syllables;
    /* Most guesses have no children: check with one seek. */
    if (!learnt && from.penalty < 0 &&
        imep_seek_near(s->model.words, trie, &walk->in_trie, base).key >= base + s->model.syllables)
        return top;
    for (int slip = completing ? COMPLETION : 0; slip <= slips; slip++) {
        match rows = imep_match(s, w->rules, w->keys, place, after, slip);
        bool is_among_many = from.penalty < 0 || rows.high - rows.low > 1;
        for (const spelling *row = s->spellings + rows.low; row < s->spellings + rows.high; row++) {
            step child = from;
            if (!go_down(s, learnt, &child, row->syllable, is_among_many)) continue;
            child.place = (int16_t)after;
            child.penalty = from.penalty + rows.penalty + (float)row->penalty;
            if (is_erhua && (row->whole || !inside)) child.penalty += ERHUA_PENALTY;
            top = add_child(walk, first, top, child);
        }
    }
    /* The children are then taken in the order of their nodes, so each seek is near the last. */
    for (step *low = walk->stack + first, *high = walk->stack + top; low + 1 < high; low++) {
        step held = *low;
        *low = *--high, *high = held;
    }
    return top;
}

/* Find the next reading, or prefix of a reading, that spans the keys from `start` to `end`, and
 * store it in `found`. Returns the stack's new height, or -1 if there are no more. */
int imep_next_reading(ime_session *s, bool learnt, int start, int end, int top, step *found) {
    search *w = &s->search;
    lattice *walk = &s->lattice;
    while (top) {
        int place = (*found = walk->stack[--top]).place;
        if (place == end) {
            w->reach[start] = (int16_t)MAX(w->reach[start], end);
            return top;
        }
        if (place < 0) top = push_held(s, learnt, *found, top);
        for (int after = place + 1; place >= 0 && after <= MIN(place + LONGEST_ARC, end); after++)
            if (w->arcs[after] >> (after - place) & 1)
                top = push(s, learnt, *found, place > MAX(start, 0), after, top);
    }
    return -1;
}
