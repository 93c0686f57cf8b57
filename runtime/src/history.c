/* Learning from picks: a cache of the phrases that a user typed, and of their favourites. The
 * caller's buffer is already in the stored format, so saving needs no conversion. Mirrors
 * ime/input/learning.py and decoder/search/phrases.py.
 *
 * The stored format is a `header` and then each `phrase`, little-endian and sorted by the codes of
 * their syllables. A code has six digits in base 35, with the first letter highest, a as 1, and
 * zeros after the last letter. The CRC-32 covers all that follows it. A phrase's word ids, and the
 * bits of a glyph above its code point, depend on the model, and are found again on restoring. */
#include "history.h"

#include "basics.h"
#include "context.h"
#include "editor.h"
#include "keyboard.h"
#include "lattice.h"
#include "lexicon.h"
#include "menu.h"
#include "open.h"
#include "search.h"
#include "session.h"
#include "text.h"

BEGIN_SMALL

enum { HISTORY_VERSION = 1, SMALLEST = 256, LARGEST = 256 * 1024, CHECKED_FROM = 12 };
static const char HISTORY_MAGIC[4] = {'I', 'M', 'E', 'H'};

typedef struct history_header {
    char magic[4];
    u32 version, crc, bytes, clock;
} header;

static u32 bytes_for(int length) { return (u32)sizeof(phrase) + 8 * (u32)length; }

static phrase *phrase_at(const history *h, u32 offset) {
    return (phrase *)(void *)((uint8_t *)h->header + offset);
}

static u32 offset_of(const history *h, int row) {
    return row < h->rows ? 4U * h->index[-1 - row] : h->header->bytes;
}

const phrase *imep_phrase(const ime_session *s, int row) {
    return phrase_at(&s->history, offset_of(&s->history, row));
}

static void make_index(ime_session *s) {
    history *h = &s->history;
    h->rows = s->search.kept = 0;
    for (u32 at = sizeof(header); at < h->header->bytes; at += bytes_for(phrase_at(h, at)->length))
        h->index[-++h->rows] = (uint16_t)(at / 4);
}

static u32 crc_of(const header *head) {
    return imep_crc((const uint8_t *)head + CHECKED_FROM, head->bytes - CHECKED_FROM);
}

/* ---- Looking up ---- */

static u32 sound_at(const phrase *p, int depth) {
    return depth < p->length ? p->letters[depth].sound : 0;
}

static u32 first_row(const ime_session *s, range rows, int depth, u32 sound) {
    while (rows.low < rows.high) {
        u32 middle = (rows.low + rows.high) / 2;
        if (sound_at(imep_phrase(s, (int)middle), depth) < sound) rows.low = middle + 1;
        else rows.high = middle;
    }
    return rows.low;
}

/* Narrow a step's range of rows to the phrases whose next syllable is `syllable`. Returns whether
 * there are any. */
bool imep_longer_phrase(const ime_session *s, step *from, u32 syllable) {
    range rows = {from->node >> 16, from->node & 0xFFFF};
    rows.low = first_row(s, rows, from->depth, s->sounds[syllable]);
    rows.high = first_row(s, rows, from->depth++, s->sounds[syllable] + 1);
    from->node = rows.low << 16 | rows.high;
    return rows.low < rows.high;
}

/* The rows whose readings start with the reading of `text`. Exact matches come first. */
static range rows_from(const ime_session *s, const glyph *text, int length) {
    step found = {(u32)s->history.rows, 0, 0, 0};
    for (int place = 0; place < length; place++)
        imep_longer_phrase(s, &found, SYLLABLE_OF(text[place]));
    return (range){found.node >> 16, found.node & 0xFFFF};
}

static bool starts_with(const phrase *p, const glyph *text, int length) {
    for (int place = 0; place < length; place++)
        if (CODE_OF(p->letters[place].glyph) != CODE_OF(text[place])) return false;
    return true;
}

/* The row of the phrase with this text and reading, or -1. Favourites are ignored. */
static int find(const ime_session *s, const glyph *text, int length) {
    range rows = rows_from(s, text, length);
    for (int row = (int)rows.low; row < (int)rows.high && imep_phrase(s, row)->length == length;
         row++)
        if (imep_phrase(s, row)->kind != FAVOURITE &&
            starts_with(imep_phrase(s, row), text, length))
            return row;
    return -1;
}

int imep_phrase_text(const phrase *p, glyph *text) {
    for (int place = 0; place < p->length; place++)
        text[place] = p->letters[place].glyph | (place ? 0 : STARTS_WORD);
    return p->length;
}

/* A phrase's count divided by its age, which is the words committed since its last use plus
 * HISTORY_DELAY. */
static float rate_of(const ime_session *s, const phrase *p) {
    return (float)p->count / ((float)(s->history.header->clock - p->time) + (float)HISTORY_DELAY);
}

/* A phrase's log probability: the log of its weighted rate, with its count discounted. There is no
 * maths library, so the rate is scaled to near 1, and log x is summed as the series for
 * 2 atanh((x - 1) / (x + 1)). */
float imep_phrase_score(const ime_session *s, const phrase *p) {
    float rate = HISTORY_WEIGHT * rate_of(s, p) * (1 - HISTORY_DISCOUNT / (float)p->count),
          twos = 0, t, square;
    for (; rate < 0.7F; twos--) rate *= 2;
    for (; rate > 1.4F; twos++) rate /= 2;
    t = (rate - 1) / (rate + 1), square = t * t;
    return twos * LOG_TWO + 2 * t * (1 + square * (1.0F / 3 + square * (0.2F + square / 7)));
}

u32 imep_keys_hash(const ime_session *s, const char *text, int start, int end) {
    u32 hash = 1;
    for (int place = start; s->history.header && place < end; place++) {
        u32 key = to_lower(imep_key(s, text, place));
        if (key > '\'') hash = hashed(hash, key == ING ? ';' : key);
    }
    return hash;
}

static int favourite_row(const ime_session *s, u32 keys_hash) {
    int row = s->history.rows;
    while (row--)
        if (imep_phrase(s, row)->kind == FAVOURITE && imep_phrase(s, row)->time == keys_hash) break;
    return row;
}

/* The row of the phrase that is the favourite for some keys, or -1. Sets its `favour` in context.
 */
int imep_favourite(const ime_session *s, u32 keys_hash, float *favour) {
    int row = favourite_row(s, keys_hash);
    glyph text[LONGEST_WORD];
    if (row < 0) return -1;
    *favour = FAVOUR_IN_CONTEXT * (float)imep_phrase(s, row)->count;
    return find(s, text, imep_phrase_text(imep_phrase(s, row), text));
}

int imep_uses(const ime_session *s, const glyph *text, int length) {
    int row = find(s, text, length);
    return row < 0 ? 0 : imep_phrase(s, row)->count;
}

/* Write a word that has followed `word` more than once: the likeliest if `rank` is 0, the next if
 * it is 1, and so on. Returns its length, or 0 if there is none. */
int imep_follower(const ime_session *s, const glyph *word, int length, int rank, glyph *text) {
    range rows = rows_from(s, word, length);
    int best[OWN_PREDICTIONS + 1], count = 0, size;
    for (int row = (int)rows.low; row < (int)rows.high; row++) {
        const phrase *p = imep_phrase(s, row);
        int place = count;
        if (p->kind != PAIR || p->count < 2 || p->length == length || !starts_with(p, word, length))
            continue;
        if (find(s, text + length, imep_phrase_text(p, text) - length) < 0) continue;
        for (; place && rate_of(s, imep_phrase(s, best[place - 1])) < rate_of(s, p); place--)
            best[place] = best[place - 1];
        best[place] = row;
        count = MIN(count + 1, OWN_PREDICTIONS);
    }
    if (rank >= count) return 0;
    size = imep_phrase_text(imep_phrase(s, best[rank]), text) - length;
    memmove(text, text + length, sizeof *text * (size_t)size);
    text[0] |= STARTS_WORD;
    return size;
}

/* ---- Changing ---- */

static void drop_row(ime_session *s, int row) {
    history *h = &s->history;
    u32 start = offset_of(h, row), end = offset_of(h, row + 1);
    memmove(phrase_at(h, start), phrase_at(h, end), h->header->bytes - end);
    h->header->bytes -= end - start;
    memset(phrase_at(h, h->header->bytes), 0, end - start); /* a caller may save the whole buffer */
    make_index(s);
}

/* Drop the favourites that are the phrase at a row. They lie after it. */
static void drop_favourites(ime_session *s, int row) {
    glyph text[LONGEST_WORD];
    int length = imep_phrase_text(imep_phrase(s, row), text);
    for (int other = (int)rows_from(s, text, length).high; --other > row;) {
        const phrase *p = imep_phrase(s, other);
        if (p->kind == FAVOURITE && p->length == length && starts_with(p, text, length))
            drop_row(s, other);
    }
}

/* The favourite for some keys, to be changed, or null. */
static phrase *favourite_of(ime_session *s, u32 keys_hash) {
    int row = favourite_row(s, keys_hash);
    return row < 0 ? NULL : phrase_at(&s->history, offset_of(&s->history, row));
}

static void drop_favourite(ime_session *s, u32 keys_hash) {
    if (favourite_of(s, keys_hash)) drop_row(s, favourite_row(s, keys_hash));
}

/* Undo the last commit's use of each phrase that `text` ends with. */
void imep_take_back(ime_session *s, const glyph *text, int length) {
    history *h = &s->history;
    float favour;
    if (!h->header || s->options.no_learning) return;
    for (int row = h->rows; row--;) {
        phrase *p = phrase_at(h, offset_of(h, row));
        if (p->kind == FAVOURITE || p->time != h->header->clock || p->length > length ||
            !starts_with(p, text + length - p->length, p->length))
            continue;
        if (h->corrected && imep_favourite(s, h->corrected, &favour) == row) {
            drop_favourite(s, h->corrected);
            if (favourite_of(s, ~h->corrected)) favourite_of(s, ~h->corrected)->time = h->corrected;
            h->corrected = 0;
        }
        p->time--; /* so that it is taken back only once */
        if (!--p->count) drop_favourites(s, row), drop_row(s, row);
        h->header->crc = crc_of(h->header);
        s->search.kept = 0;
    }
}

/* Whether typing a text may have taught a phrase: one within the text, or a pair that overlaps it.
 * The phrase is laid at each place along the text. */
static bool is_taught_by(const phrase *p, const glyph *text, int length) {
    int overhang = p->kind == PAIR ? p->length - 1 : 0;
    for (int start = -overhang; start + p->length <= length + overhang; start++) {
        int place = MAX(start, 0), end = MIN(start + p->length, length);
        while (place < end && CODE_OF(text[place]) == CODE_OF(p->letters[place - start].glyph))
            place++;
        if (place == end) return true;
    }
    return false;
}

/* Drop every phrase and favourite that a text taught. Returns whether there was any. */
bool imep_forget_text(ime_session *s, const glyph *text, int length) {
    int before = s->history.rows;
    for (int row = before; row--;)
        if (is_taught_by(imep_phrase(s, row), text, length)) drop_row(s, row);
    if (before) s->history.header->crc = crc_of(s->history.header);
    return s->history.rows < before;
}

/* Drop the least likely phrases until a new phrase of `length` characters fits. A CHOSEN phrase
 * counts as CHOSEN_WORTH times likelier than it is. */
static void make_room(ime_session *s, int length) {
    history *h = &s->history;
    while (h->header->bytes + bytes_for(length) + 2 * (u32)(h->rows + 1) >
           (size_t)((uint8_t *)h->index - (uint8_t *)h->header)) {
        float least = -NEVER;
        int worst = 0;
        for (int row = 0; row < h->rows; row++) {
            const phrase *p = imep_phrase(s, row);
            float worth = rate_of(s, p) * (float)(p->kind == CHOSEN ? CHOSEN_WORTH : 1);
            if (p->kind != FAVOURITE && worth < least) least = worth, worst = row;
        }
        drop_favourites(s, worst);
        drop_row(s, worst);
    }
}

/* Set a phrase's `first` and `last` to the model's longest word at each end, or else to <unk>. */
static void tie_to_model(const ime_model *m, phrase *p) {
    glyph text[LONGEST_WORD];
    int length = imep_phrase_text(p, text);
    p->first = imep_word_of(m, text, length), p->last = -1;
    if (p->first >= 0) return;
    for (int size = length - 1; size > 0; size--) {
        if (p->first < 0) p->first = imep_word_of(m, text, size);
        if (p->last < 0) p->last = imep_word_of(m, text + length - size, size);
    }
    p->first = p->first < 0 ? UNK : p->first;
    p->last = p->last < 0 ? UNK : p->last;
}

/* Insert a phrase, after any others with the same reading. */
static void insert(ime_session *s, const glyph *text, int length, phrase_kind kind, u32 time) {
    history *h = &s->history;
    range rows;
    phrase *p;
    u32 at;
    make_room(s, length);
    rows = rows_from(s, text, length);
    at = offset_of(h, (int)first_row(s, rows, length, 1));
    p = phrase_at(h, at);
    memmove(phrase_at(h, at + bytes_for(length)), p, h->header->bytes - at);
    h->header->bytes += bytes_for(length);
    p->kind = (uint8_t)kind, p->length = (uint8_t)length, p->count = 1, p->time = time;
    for (int place = 0; place < length; place++) {
        p->letters[place].glyph = text[place] & ~STARTS_WORD;
        p->letters[place].sound = s->sounds[SYLLABLE_OF(text[place])];
    }
    tie_to_model(&s->model, p);
    make_index(s);
}

/* Record a use of a phrase, and insert it if it is new. Its count rises at most once in a commit. A
 * PAIR from an earlier commit stays a PAIR even if it is now typed as a WORD. */
static void use(ime_session *s, const glyph *text, int length, phrase_kind kind) {
    u32 now = s->history.header->clock;
    int row = find(s, text, length);
    phrase *p;
    if (row < 0) {
        insert(s, text, length, kind, now);
        return;
    }
    p = phrase_at(&s->history, offset_of(&s->history, row));
    if (p->time != now && p->count < UINT16_MAX) p->count++;
    if (kind == CHOSEN || p->count == 1) p->kind = (uint8_t)MAX(p->kind, kind);
    p->time = now;
}

static void make_favourite(ime_session *s, const glyph *text, int length, u32 keys_hash) {
    phrase *earlier = favourite_of(s, keys_hash);
    int repeats = 0;
    float favour;
    if (earlier && imep_favourite(s, keys_hash, &favour) == find(s, text, length))
        repeats = MIN(earlier->count, MOST_REPEATS);
    if (earlier) earlier->time = ~keys_hash;
    use(s, text, length, CHOSEN);
    insert(s, text, length, FAVOURITE, s->history.corrected = keys_hash);
    favourite_of(s, keys_hash)->count = (uint16_t)(1 + repeats);
}

static int word_end(const glyph *text, int start, int end) {
    while (++start < end && !(text[start] & STARTS_WORD)) continue;
    return start;
}

/* Learn from the picks of one commit. `before` is the length of the word before them, or 0.
 * `corrected` is true if they are to be a favourite. */
void imep_learn(ime_session *s, const pick *picks, int count, int before, bool corrected) {
    const glyph *text = s->editor.text;
    int start = picks[0].text, end = picks[count].text;
    u32 keys_hash = imep_keys_hash(s, s->editor.keys, picks[0].keys, picks[count].keys);
    if (!s->history.header || s->options.no_learning) return;
    if (s->history.corrected) drop_favourite(s, ~s->history.corrected);
    s->history.corrected = 0;
    if (find(s, text + start - before, before) < 0) before = 0; /* it has been forgotten */
    for (int at = start; at < end; at = word_end(text, at, end)) s->history.header->clock++;
    for (int at = start, next; at < end; before = next - at, at = next)
        if ((next = word_end(text, at, end)) - at + before <= LONGEST_PAIR && before)
            use(s, text + at - before, next - at + before, PAIR);
    for (int at = start, next; at < end; at = next)
        use(s, text + at, (next = word_end(text, at, end)) - at, WORD);
    /* Join each run of one-word picks, since that is how users type a word that the model lacks. */
    for (int first = 0, last; first < count; first = last + 1) {
        for (last = first;
             last < count && word_end(text, picks[last].text, end) == picks[last + 1].text;)
            last++;
        if (last > first + 1 && picks[last].text - picks[first].text <= LONGEST_WORD)
            use(s, text + picks[first].text, picks[last].text - picks[first].text, CHOSEN);
    }
    if (picks[count].keys > picks[0].keys && corrected && end - start <= LONGEST_WORD)
        make_favourite(s, text + start, end - start, keys_hash);
    s->history.header->crc = crc_of(s->history.header);
    s->search.kept = 0;
}

/* ---- A user's own words ---- */

int ime_add_word(ime_session *s, const char *word, const char *pinyin) {
    glyph text[LONGEST_WORD];
    int length = 0, at = 0, place = 0;
    while (word[at]) {
        u32 code = imep_read_utf8(word, &at);
        int syllable = imep_read_syllable(s, pinyin, &place);
        if (length == LONGEST_WORD || !imep_is_han(code) || syllable < 0) return IME_BAD_ARGUMENT;
        text[length++] = GLYPH(code, (u32)syllable);
        place += pinyin[place] == ' ' || pinyin[place] == '\'';
    }
    if (!length || pinyin[place] || !s->history.header) return IME_BAD_ARGUMENT;
    s->history.header->clock++;
    use(s, text, length, CHOSEN);
    s->history.header->crc = crc_of(s->history.header);
    s->search.kept = 0, s->menu.is_listed = false, s->menu.page = 0;
    return 0;
}

int ime_word(const ime_session *s, int index, char *text, size_t size) {
    utf8 out = {text, size, 0};
    for (int row = 0; row < s->history.rows; row++) {
        const phrase *p = imep_phrase(s, row);
        if (p->kind != CHOSEN || index--) continue;
        for (int place = 0; place < p->length; place++)
            imep_write_utf8(&out, CODE_OF(p->letters[place].glyph));
        imep_write_utf8(&out, '\t');
        for (int place = 0; place < p->length; place++)
            imep_write_syllable(&out, p->letters[place].sound, place > 0);
        return imep_end_utf8(&out);
    }
    return IME_BAD_ARGUMENT;
}

/* ---- Restoring ---- */

/* Returns the number of phrases, or -1 if any is malformed or out of order. */
static int count_phrases(const history *h) {
    const phrase *before = NULL;
    int count = 0;
    for (u32 at = sizeof(header); at < h->header->bytes; at += bytes_for(before->length), count++) {
        const phrase *p = phrase_at(h, at);
        int depth = 0;
        if (at + sizeof *p > h->header->bytes || at + bytes_for(p->length) > h->header->bytes ||
            !p->length || p->length > LONGEST_WORD || p->kind > FAVOURITE || !p->count)
            return -1;
        for (int place = 0; place < p->length; place++)
            if (!is_character(CODE_OF(p->letters[place].glyph))) return -1;
        while (before && depth < LONGEST_WORD && sound_at(before, depth) == sound_at(p, depth))
            depth++;
        if (before && sound_at(before, depth) > sound_at(p, depth)) return -1;
        before = p;
    }
    return count;
}

/* Recompute a phrase's syllable ids and word ids for the session's model. Returns false if the
 * model lacks one of the syllables. */
static bool adopt(const ime_session *s, phrase *p) {
    for (int place = 0; place < p->length; place++) {
        u32 syllable = 0;
        while (s->sounds[syllable] != p->letters[place].sound)
            if (++syllable == s->model.syllables) return false;
        p->letters[place].glyph = GLYPH(CODE_OF(p->letters[place].glyph), syllable);
    }
    tie_to_model(&s->model, p);
    return true;
}

int ime_use_history(ime_session *s, void *buffer, size_t size) {
    static const header blank = {{0}, 0, 0, 0, 0};
    history h = {.header = buffer};
    header *head = buffer;
    s->history = (history){.header = NULL};
    s->search.kept = 0, s->menu.is_listed = false, s->menu.page = 0;
    if (!is_aligned(buffer)) return IME_MISALIGNED;
    if (size < SMALLEST) return IME_SMALL_BUFFER;
    size = MIN(size, LARGEST) / 2 * 2;
    if (!memcmp(head, &blank, sizeof blank)) {
        memcpy(head->magic, HISTORY_MAGIC, sizeof head->magic);
        head->version = HISTORY_VERSION, head->bytes = sizeof *head;
        head->crc = crc_of(head);
    }
    if (memcmp(head->magic, HISTORY_MAGIC, sizeof head->magic) != 0) return IME_DAMAGED;
    if (is_later(head->version, HISTORY_VERSION)) return IME_LATER_VERSION;
    if (head->version != HISTORY_VERSION) return IME_DAMAGED;
    if (head->bytes > size) return head->bytes > LARGEST ? IME_DAMAGED : IME_SMALL_BUFFER;
    if (head->bytes < sizeof *head || head->crc != crc_of(head) || (h.rows = count_phrases(&h)) < 0)
        return IME_DAMAGED;
    if (head->bytes + 2 * (u32)h.rows > size) return IME_SMALL_BUFFER;
    h.index = (uint16_t *)buffer + size / 2;
    s->history = h;
    make_index(s);
    for (int row = h.rows; row--;)
        if (!adopt(s, phrase_at(&s->history, offset_of(&s->history, row)))) drop_row(s, row);
    s->history.saved_crc = head->crc = crc_of(head);
    return 0;
}

size_t ime_history_bytes(const ime_session *s) {
    return s->history.header ? s->history.header->bytes : 0;
}

bool ime_history_changed(const ime_session *s) {
    return s->history.header && s->history.header->crc != s->history.saved_crc;
}

void ime_history_saved(ime_session *s) {
    if (s->history.header) s->history.saved_crc = s->history.header->crc;
}

END_SMALL
