/* The candidates for the keys being typed, a page at a time. Mirrors ime/input/menu.py. */
#include "menu.h"

#include "basics.h"
#include "context.h"
#include "editor.h"
#include "history.h"
#include "keyboard.h"
#include "latin.h"
#include "lines.h"
#include "result.h"
#include "search.h"
#include "session.h"
#include "spelling.h"
#include "text.h"

BEGIN_SMALL

/* The state of one pass over the candidates, from the very first to the end of the current page. */
typedef struct {
    ime_session *s;
    const char *keys;
    int size; /* of the keys */
    /* The number of the page's first candidate, and how many candidates to list. That includes the
     * next page's first, to learn whether there is a next page. */
    int first, wanted;
    int listed, ranked; /* counts so far: distinct candidates, and calls of list_ranked() */
    int other_count;
    candidate others[3]; /* candidates with letters left as typed. They end the first page */
} listing;

/* List a candidate, unless its text is listed already. Returns whether it is on the current
 * page. */
static bool list(listing *l, candidate c) {
    menu *m = &l->s->menu;
    u32 hash = 1, *seen = l->s->scratch.seen;
    if (l->listed == l->wanted) return false;
    for (int place = c.start; place < c.start + c.length; place++)
        hash = hashed(hash, CODE_OF(m->glyphs[place]));
    for (int each = 0; each < l->listed; each++)
        if (seen[each] == hash) return false;
    seen[l->listed++] = hash;
    if (l->listed <= l->first) return false;
    if (m->count == l->s->options.page_size) {
        m->has_next_page = true;
        return false;
    }
    m->candidates[m->count++] = c;
    return true;
}

static void list_others(listing *l) {
    for (int each = 0; each < l->other_count; each++) list(l, l->others[each]);
    l->other_count = 0;
}

/* Like list(), but first inserts the `others` if they are due at the end of the first page. */
static bool list_ranked(listing *l, candidate c) {
    if (l->ranked++ == MAX(l->s->options.page_size - l->other_count, 1)) list_others(l);
    return list(l, c);
}

/* List the `length` glyphs that were just written at `used`, as a candidate for the keys up to
 * `end`. The glyphs are kept only if the candidate is on the current page. */
static void list_words(listing *l, int length, int end) {
    menu *m = &l->s->menu;
    candidate c = {(uint16_t)m->used, (uint16_t)length, (uint16_t)end};
    if (list_ranked(l, c)) m->used += length;
}

static void list_first_words(listing *l, int end, int most) {
    menu *m = &l->s->menu;
    range found = {0, 0};
    do {
        found = imep_first_words(l->s, end, found.high > 0);
        for (u32 index = found.low; index < found.high && l->listed < l->wanted; index++)
            list_words(l, imep_word_at(l->s, (int)index, m->glyphs + m->used), MIN(end, most));
    } while (found.high - found.low == BATCH && l->listed < l->wanted);
}

static void list_predictions(listing *l) {
    ime_session *s = l->s;
    const editor *e = &s->editor;
    const glyph *last = e->text + e->picks[0].text - e->last;
    for (int rank = 0; rank < OWN_PREDICTIONS; rank++) {
        int length = imep_follower(s, last, e->last, rank, s->menu.glyphs + s->menu.used);
        if (length) list_words(l, length, 0);
    }
    imep_encode(s, "", 0, 0);
    imep_search(s, s->rules, &e->around, 0, NULL);
    list_first_words(l, 0, 0);
}

static int without_apostrophes(const char *keys, int end) {
    while (end && keys[end - 1] == '\'') end--;
    return end;
}

/* The end of the run of Latin keys (if `latin`) or of pinyin that starts the first division. */
static int first_part_end(const divisions *d, int size, bool latin) {
    int end = 0;
    while (end < size && (d->latin[end] & 1) == latin) end++;
    return end;
}

/* The length of the longest prefix of the keys that is pinyin. It stops before any Latin word that
 * has a capital. */
static int pinyin_end(const listing *l) {
    ime_session *s = l->s;
    int end = l->size, capital = 0;
    while (capital < end && !is_upper(byte_at(l->keys, capital))) capital++;
    if (capital < end && s->divisions.count && s->divisions.leads[0])
        end = first_part_end(&s->divisions, without_apostrophes(l->keys, end), false);
    else if (capital < end && !imep_is_pinyin(s, l->keys, 0, end, ANYWHERE)) end = capital;
    for (int place = 0; place < end; place++)
        if (imep_key(s, l->keys, place) == ';') end = place;
    while ((end = without_apostrophes(l->keys, end)) &&
           !imep_is_pinyin(s, l->keys, 0, end, ANYWHERE))
        end = MIN(end - 1, s->graph.furthest + LONGEST_SYLLABLE);
    return end;
}

static bool has_digits(const char *keys, const char *letters, int size) {
    while (size && keys[size - 1] == DIGIT_OF[letters[size - 1] - 'a']) size--;
    return !size;
}

/* Write the preedit, with a space between the syllables of the best path, as far as the Latin word
 * at `latin_at`. On nine keys, digits are shown as the letters of the syllables in `best`. */
static void divide_preedit(const listing *l, int end, int latin_at, const glyph *best, int length) {
    menu *m = &l->s->menu;
    uint8_t *cuts = l->s->graph.splits; /* free for reuse once the graph is built */
    imep_syllable_starts(l->s, cuts);
    cuts[end] = true;
    m->preedit_length = 0;
    for (int start = 0, next, number = 0; start < l->size; start = next, number++) {
        char letters[LONGEST_SYLLABLE], *piece;
        int size = 0, typed;
        for (next = start + 1; next < l->size && (next > MIN(end, latin_at) || !cuts[next]);)
            next++;
        if (start && l->keys[start - 1] != '\'' && l->keys[start] != '\'')
            m->preedit[m->preedit_length++] = ' ';
        piece = memcpy(m->preedit + m->preedit_length, l->keys + start, (size_t)(next - start));
        m->preedit_length += next - start;
        typed = without_apostrophes(piece, next - start);
        if (number < length)
            size = imep_letters_of(l->s->sounds[SYLLABLE_OF(best[number])], letters);
        if (typed <= size && has_digits(piece, letters, typed))
            memcpy(piece, letters, (size_t)typed);
    }
}

/* A sort key, highest first: the best path's syllable, then whole syllables, then by length. */
static int syllable_rank(const ime_session *s, u32 code, u32 likeliest) {
    char letters[LONGEST_SYLLABLE];
    bool whole = false;
    for (u32 syllable = 0; syllable < s->model.syllables; syllable++)
        whole |= s->sounds[syllable] == code;
    return 16 * (code == likeliest) + 8 * whole + imep_letters_of(code, letters);
}

/* On nine keys, list the syllables that the first digits may spell. A prefix of a syllable is
 * listed too, if it is one letter or uses the whole run of digits. */
static void list_syllables(const listing *l, const glyph *best, int length) {
    const ime_session *s = l->s;
    menu *m = &l->s->menu;
    int start = 0, end, picked = 0, ranks[MOST_SYLLABLE_CHOICES];
    for (; start < l->size && !is_digit(byte_at(l->keys, start)); start++)
        picked += l->keys[start] == '\'';
    for (end = start; end < l->size && is_digit(byte_at(l->keys, end));) end++;
    for (u32 syllable = 0; start < end && syllable < s->model.syllables; syllable++) {
        char letters[LONGEST_SYLLABLE];
        int whole = imep_letters_of(s->sounds[syllable], letters);
        for (int size = 1; size <= MIN(whole, end - start); size++) {
            u32 code = s->sounds[syllable] - s->sounds[syllable] % PLACE_VALUES[size - 1];
            int place = 0, rank;
            if (!has_digits(l->keys + start, letters, size)) break;
            while (place < m->syllable_count && m->syllables[place] != code) place++;
            if (place < m->syllable_count || place == MOST_SYLLABLE_CHOICES ||
                (size > 1 && size != end - start && size != whole))
                continue;
            rank =
                syllable_rank(s, code, picked < length ? s->sounds[SYLLABLE_OF(best[picked])] : 0);
            for (m->syllable_count++; place && ranks[place - 1] < rank; place--)
                m->syllables[place] = m->syllables[place - 1], ranks[place] = ranks[place - 1];
            m->syllables[place] = code, ranks[place] = rank;
        }
    }
}

bool imep_is_address(const char *keys, int size) {
    while (size && !imep_is_among(byte_at(keys, size - 1), ADDRESS_KEYS)) size--;
    return size;
}

/* Whether the keys are an address, or an English word like Hello but unlike Bchao. */
static bool is_latin(const listing *l) {
    const divisions *d = &l->s->divisions;
    int capitals = 0, end;
    if (l->s->options.keyboard == IME_NINE_KEYS) return false;
    if (is_waiting(l->keys, l->size) || imep_is_address(l->keys, l->size)) return true;
    while (capitals < l->size && is_upper(byte_at(l->keys, capitals))) capitals++;
    for (end = capitals; end < l->size && !is_upper(byte_at(l->keys, end));) end++;
    return capitals && !(d->count && d->leads[0] && end == l->size &&
                         imep_is_pinyin(l->s, l->keys, capitals, end, NOWHERE));
}

/* After a number, mg is likelier a unit than two initials. */
static bool is_unit(const listing *l) {
    int size = 0;
    while (size < l->size && !is_upper(byte_at(l->keys, size)) &&
           !imep_is_among(byte_at(l->keys, size), "aeiouv'"))
        size++;
    return size == l->size && size > 1 && size <= LONGEST_UNIT && !l->s->options.keyboard &&
           is_digit(last_written(&l->s->editor));
}

/* List the keys themselves if they come first `as_typed`, and then the divisions that outrank plain
 * pinyin. Save the rest in `others`. Returns where the first Latin word of those listed starts, or
 * else the number of keys. */
static int list_latin(listing *l, bool as_typed, bool has_pinyin) {
    ime_session *s = l->s;
    const divisions *d = &s->divisions;
    menu *m = &s->menu;
    candidate leading[3], typed = {(uint16_t)m->used, (uint16_t)l->size, (uint16_t)l->size};
    int size = without_apostrophes(l->keys, l->size), count = 0;
    for (int place = 0; (as_typed || !has_pinyin) && place < l->size; place++)
        m->glyphs[m->used++] = byte_at(l->keys, place);
    if (as_typed) leading[count++] = typed;
    if (is_waiting(l->keys, l->size)) { /* so it is one of the first two marks */
        leading[0].start = (uint16_t)m->used;
        m->glyphs[m->used++] = l->keys[0] == ',' ? MARKS[0].forms[0] : MARKS[1].forms[0];
    }
    for (int way = 0; way < d->count; way++) {
        candidate c = {(uint16_t)m->used, 0, (uint16_t)l->size};
        c.length = (uint16_t)imep_write_division(s, way, l->keys, size);
        *(d->leads[way] ? &leading[count++] : &l->others[l->other_count++]) = c;
    }
    if (!has_pinyin) { /* the keys start with a Latin word */
        int end = d->count ? first_part_end(d, size, true) : 0;
        if (end && end < size) typed.length = typed.end = (uint16_t)end;
        l->others[l->other_count++] = typed;
    }
    for (int each = 0; each < count; each++) list_ranked(l, leading[each]);
    return as_typed ? 0 : count ? first_part_end(d, size, false) : l->size;
}

/* List the words for the first keys, longest first. Those that cut a syllable of the best path, as
 * 命题 does for mingtian, come last. `end` and `most` are as in list_conversions(). */
static void list_first_words_by_end(listing *l, int end, int most) {
    const ime_session *s = l->s;
    int reach = 0;
    for (int start = -s->search.around.held; start <= 0; start++)
        reach = MAX(reach, s->search.reach[start]);
    for (int cutting = 0; cutting < 2; cutting++)
        for (int place = MIN(reach, end + 1); place > 0 && l->listed < l->wanted; place--) {
            bool cuts =
                s->options.keyboard != IME_NINE_KEYS && place < end && !s->graph.splits[place];
            if (s->search.arcs[place] && cuts == cutting) list_first_words(l, place, most);
        }
}

/* List the conversion of all the keys, and then the words for the first keys. The keys are pinyin
 * up to `end`, and no word takes more than `most`. */
static void list_conversions(listing *l) {
    ime_session *s = l->s;
    bool on_phone = s->options.keyboard == IME_NINE_KEYS, as_typed;
    int end, most, latin_at, length = 0;
    u32 keys_hash;
    glyph *text;
    imep_divide(s, l->keys, without_apostrophes(l->keys, l->size), false);
    as_typed = is_latin(l);
    end = as_typed ? 0 : pinyin_end(l);
    most = end + (end < l->size && l->keys[end] == '\'');
    latin_at = list_latin(l, as_typed || is_unit(l), end > 0);
    text = s->menu.glyphs + s->menu.used;
    keys_hash = imep_keys_hash(s, l->keys, 0, end);
    imep_encode(s, l->keys, 0, end);
    if (end && imep_search(s, s->rules, &s->editor.around, keys_hash, NULL) > NEVER) {
        length = imep_best_path(s, text);
        s->menu.first_uses = imep_uses(s, text, length);
        divide_preedit(l, end, latin_at, text, on_phone ? length : 0);
    } else if (end) { /* no path, as when a syllable has no word: offer the first key as typed */
        l->others[l->other_count++] = (candidate){(uint16_t)s->menu.used, 1, 1};
        s->menu.glyphs[s->menu.used++] = byte_at(l->keys, end = 0);
    }
    if (on_phone) list_syllables(l, text, length);
    if (end) list_words(l, length, most), list_first_words_by_end(l, end, most);
    list_others(l);
}

/* The current page. It is listed on the first call after each change. */
const menu *imep_menu(ime_session *s) {
    editor *e = &s->editor;
    menu *m = &s->menu;
    listing l = {s, open_keys(e), listed_keys(e), m->page * s->options.page_size, 0, 0, 0,
                 0, {{0}}};
    if (m->is_listed) return m;
    l.wanted = MIN(l.first + s->options.page_size + 1, l.size ? MOST_LISTED : MOST_PREDICTIONS);
    m->is_listed = true, m->has_next_page = false;
    m->count = m->used = m->syllable_count = m->first_uses = 0;
    memcpy(m->preedit, l.keys, (size_t)(m->preedit_length = l.size));
    if (!l.size && (!e->last || s->options.no_predictions)) return m;
    if (!e->is_read) imep_read_before(s, e->text, e->picks[e->pick_count].text, &e->around);
    e->is_read = true;
    if (l.size) list_conversions(&l);
    else list_predictions(&l);
    return m;
}

END_SMALL
