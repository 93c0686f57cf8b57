/* The spelling graph: every way to read keys as syllables. Mirrors decoder/keys/spelling_graph.py.
 */
#include "spelling.h"

#include "basics.h"
#include "keyboard.h"
#include "session.h"
#include "text.h"

/* A key has seven possible slips: up to six neighbouring keys, and a swap with the next key. */
enum { NO_PATH = 0x4000, SLIPS_OF_A_KEY = 7 };

/* Encode typed text as the graph's keys: lower case, with one separator after each chunk. Returns
 * false if the text is too long, or has a byte that is neither a key nor a separator. */
bool imep_encode(ime_session *s, const char *text, int start, int end) {
    spelling_graph *g = &s->graph;
    uint8_t separator = 0;
    g->length = g->furthest = 0;
    for (int place = start; place < end; place++) {
        u32 key = byte_at(text, place);
        int space = is_lower(key) ? 0 : imep_space_at(text, place);
        if (!is_lower(key)) key = to_lower(imep_key(s, text, place));
        if (space || key == '\'') {
            place += MAX(space - 1, 0);
            separator = key == '\'' && separator != ' ' ? '\'' : ' ';
            continue;
        }
        if (s->options.keyboard == IME_NINE_KEYS && key - '2' < 8) key += ING - '2';
        else if (!is_lower(key) && key != ING) return false;
        if (separator && g->length) g->keys[g->length++] = separator;
        if (g->length >= (int)s->model.keys - 1) return false;
        g->keys[g->length++] = (uint8_t)key;
        separator = 0;
    }
    if (g->length) g->keys[g->length++] = ' ';
    return true;
}

static int letters_in(const uint8_t *keys, int start, int end) {
    return end - start - (keys[end - 1] < 'a');
}

/* How many slips to try on an arc. A lone letter gets none, since they would be wild guesses. */
int imep_slip_count(const uint8_t *keys, int start, int end) {
    int letters = letters_in(keys, start, end);
    return letters > 1 ? SLIPS_OF_A_KEY * letters : 0;
}

/* The number of an arc's letters if none is a vowel, and otherwise 0. */
static int bare(const uint8_t *keys, int start, int end) {
    int letters = letters_in(keys, start, end);
    for (int place = start; place < start + letters; place++)
        if (keys[place] > 'z' || VOWELS >> (keys[place] - 'a') & 1) return 0;
    return letters;
}

/* Whether the previous chunk is a lone consonant. If so, a lone vowel here may be an initial too,
 * like the a of w'a'n, although it spells a whole syllable. */
static bool follows_an_initial(const uint8_t *keys, int start) {
    if (start < 2 || keys[start - 1] >= 'a' || (start > 2 && keys[start - 3] >= 'a')) return false;
    return bare(keys, start - 2, start);
}

/* Whether an arc is a lone r after a whole syllable, which is how people type SUFFIX. */
bool imep_is_erhua(rules r, const uint8_t *keys, int start, int end) {
    if (keys[start] != 'r' || r.partial != ANYWHERE || letters_in(keys, start, end) > 1)
        return false;
    start -= start > 1 && keys[start - 1] == 'g' && keys[start - 2] == 'n';
    start -= start && keys[start - 1] == 'n';
    return start && keys[start - 1] >= 'a' && !bare(keys, start - 1, start);
}

float imep_partial_penalty(const ime_session *s) {
    return s->options.slips ? PARTIAL_AMONG_SLIPS : PARTIAL_PENALTY;
}

static int first_row(const ime_session *s, u32 code) {
    const spelling *row = s->spellings;
    if (!s->spelling_count) return 0;
    for (u32 count = (u32)s->spelling_count; count > 1; count -= count / 2)
        row += row[count / 2].code < code ? count / 2 : 0;
    return (int)(row - s->spellings) + (row->code < code);
}

static u32 plain_code(const uint8_t *keys, int letters) {
    u32 code = 0;
    for (int index = 0; index < letters; index++)
        code += (keys[index] + 1U - 'a') * PLACE_VALUES[index];
    return code;
}

/* The code of an arc's letters with slip number `slip` undone, or 0 if there is no such slip. */
static u32 mended_code(const uint8_t *keys, int letters, int slip) {
    int at = (slip - 1) / SLIPS_OF_A_KEY, kind = (slip - 1) % SLIPS_OF_A_KEY;
    bool swapped = kind == SLIPS_OF_A_KEY - 1 && at < letters - 1;
    u32 code = 0;
    for (int index = 0; index < letters; index++) {
        u32 key = keys[index + swapped * ((index == at) - (index == at + 1))];
        if (index == at && !swapped) key = key > 'z' ? 0 : byte_at(NEIGHBOURS[key - 'a'], kind);
        if (!key) return 0;
        code += (key - 'a' + 1) * PLACE_VALUES[index];
    }
    return code;
}

/* Find the spellings that match the arc from `start` to `end`. If `slip` is 0, the keys are taken
 * as typed. From 1 to imep_slip_count(), that slip is undone first. If it is COMPLETION, the result
 * is the longer syllables that start with the whole syllable typed, such as you for yo. */
match imep_match(const ime_session *s, rules r, const uint8_t *keys, int start, int end, int slip) {
    int letters = letters_in(keys, start, end);
    u32 code =
        slip > 0 ? mended_code(keys + start, letters, slip) : plain_code(keys + start, letters);
    u32 beyond = code + PLACE_VALUES[letters - 1];
    bool lone = letters == 1 &&
                (keys[start] > 'z' || (r.partial == ANYWHERE && follows_an_initial(keys, start)));
    match found = {0, 0, 0};
    if (!code) return found;
    found.low = found.high = first_row(s, code);
    while (found.high < s->spelling_count && s->spellings[found.high].code == code) found.high++;
    if (found.low < found.high && s->spellings[found.low].whole && !lone) {
        if (slip == COMPLETION)
            return (match){found.high, first_row(s, beyond), COMPLETION_PENALTY};
        found.penalty = slip ? SLIP_PENALTY : 0;
        return found;
    }
    if (slip) return (match){0, 0, 0};
    if ((r.partial != NOWHERE && letters < end - start) ||
        (r.partial == ANYWHERE && bare(keys, start, end)))
        found.high = first_row(s, beyond);
    found.penalty = imep_partial_penalty(s);
    return found;
}

/* Whether there are several chunks, each of them one syllable and a space. If so, they become the
 * only arcs, since the user has chosen the split: xian is not xi'an. */
static bool is_spaced(ime_session *s, rules r) {
    spelling_graph *g = &s->graph;
    int start = 0, chunks = 0;
    for (int end = 1; end <= g->length; end++) {
        match found;
        g->arcs[end] = 0;
        if (g->keys[end - 1] >= 'a') continue;
        if (g->keys[end - 1] != ' ' || end - start > LONGEST_ARC) return false;
        found = imep_match(s, r, g->keys, start, end, 0);
        if (found.low == found.high) return false;
        g->arcs[end] = (uint8_t)(1 << (end - start));
        start = end, chunks++;
    }
    return chunks > 1;
}

static int cost_of(const ime_session *s, rules r, int start, int end, int slips) {
    const uint8_t *keys = s->graph.keys;
    for (int slip = 0; slip <= slips * imep_slip_count(keys, start, end); slip++) {
        match found = imep_match(s, r, keys, start, end, slip);
        if (found.low == found.high) continue;
        /* A slip often leaves a syllable with no initial astray, as ci'ao for xiao. */
        if (slip || (slips && start && keys[start - 1] >= 'a' && imep_is_among(keys[start], "aeo")))
            return 1;
        return found.penalty < 0 ? bare(keys, start, end) : 0;
    }
    return NO_PATH;
}

/* Add the arcs of the cheapest paths. A slip costs 1, and so does each letter of an unfinished
 * syllable that has no vowel. So zh is also read as z'h, but shi is not read as s'hi. */
static void add_cheapest_splits(ime_session *s, rules r, int slips) {
    spelling_graph *g = &s->graph;
    g->splits[0] = 0, g->costs[0] = 0;
    for (int end = 1; end <= g->length; end++) {
        int last = end - (g->keys[end - 1] < 'a') - 1, least = NO_PATH - 1, arcs = 0;
        bool is_vertex = end == g->length || g->keys[end] >= 'a';
        for (int start = last; is_vertex && start >= 0 && start > last - LONGEST_SYLLABLE;
             start--) {
            int cost;
            if (g->keys[start] < 'a') break;
            if (g->costs[start] > least) continue;
            cost = g->costs[start] + cost_of(s, r, start, end, slips);
            if (cost <= least) arcs = (cost == least ? arcs : 0) | 1 << (end - start), least = cost;
        }
        g->splits[end] = (uint8_t)arcs;
        g->costs[end] = (uint16_t)(arcs ? least : NO_PATH);
        if (arcs) g->furthest = MAX(g->furthest, end);
    }
    /* Keep only the arcs that lead to the end. Working backwards, bit 0 marks their vertices. */
    g->splits[g->length] |= g->splits[g->length] > 0;
    for (int end = g->length; end > 0; end--) {
        if (!(g->splits[end] & 1)) continue;
        g->arcs[end] |= g->splits[end] & 0xFE;
        for (int size = 1; size <= LONGEST_ARC; size++)
            if (g->splits[end] >> size & 1) g->splits[end - size] |= 1;
    }
}

/* Find the arcs that lie on a complete path through the keys. Returns the fewest syllables on any
 * such path, or 0 if the keys are not pinyin. */
int imep_build_graph(ime_session *s, rules r) {
    spelling_graph *g = &s->graph;
    if (!is_spaced(s, r)) {
        memset(g->arcs, 0, (size_t)g->length + 1);
        for (int slips = 0; slips <= r.slips; slips++) add_cheapest_splits(s, r, slips);
    }
    g->costs[0] = 0;
    for (int end = 1; end <= g->length; end++) {
        int fewest = g->length;
        for (int size = 1; g->arcs[end] >> size; size++)
            if (g->arcs[end] >> size & 1) fewest = MIN(fewest, g->costs[end - size] + 1);
        g->costs[end] = (uint16_t)fewest;
    }
    return g->arcs[g->length] ? g->costs[g->length] : 0;
}

/* Whether some text is pinyin. This overwrites the graph. `guessing` limits where a syllable may be
 * unfinished, and any value but ANYWHERE also rules out slips. */
bool imep_is_pinyin(ime_session *s, const char *text, int start, int end, int guessing) {
    rules r = {(uint8_t)MIN(s->rules.partial, guessing), s->rules.slips && guessing == ANYWHERE};
    return imep_encode(s, text, start, end) && imep_build_graph(s, r);
}
