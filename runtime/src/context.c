/* Turning the text beside some keys into word ids, to serve as their context. A gap is the text
 * between two runs of Chinese characters. Mirrors decoder/search/surroundings.py and
 * data/lexicon/context_marks.py. */
#include "context.h"

#include "basics.h"
#include "lexicon.h"
#include "session.h"

BEGIN_SMALL

/* A token in a gap: a number, a Latin word or some punctuation. */
typedef struct {
    int mark, start, length; /* `length` is 0 unless it is a Latin word that the model may hold */
} piece;

bool imep_is_han(u32 code) {
    for (int each = 0; each < COUNT(HAN); each++)
        if (code >= HAN[each][0] && code <= HAN[each][1]) return true;
    return false;
}

/* The word id for some lower-case letters: their own if the model holds them, or else that of
 * <latin>, which is -1 in a model without context marks. */
int32_t imep_latin_word(const ime_session *s, const u32 *letters, int length) {
    bool may_be_held = s->marks[LATIN] >= 0 && length >= 2 && length <= LONGEST_LATIN_WORD;
    int32_t word = may_be_held ? imep_mute_word(&s->model, letters, length) : -1;
    return word < 0 ? s->marks[LATIN] : word;
}

/* A character folded to lower case and half width. */
static u32 folded(u32 code) {
    if (code >= 0xFF01 && code <= 0xFF5E) code -= 0xFF01 - '!';
    return code == 0x3000 || code == 0xA0 ? ' ' : code == 0x2026 ? '.' : to_lower(code);
}

static bool is_latin(u32 code) { return is_lower(code) || is_digit(code); }

/* Read the piece that starts at `at` in a zero-terminated gap. Returns where the piece ends. */
static int read_piece(const u32 *gap, int at, piece *found) {
    int end = at;
    *found = (piece){NUMBER, at, 0};
    while (is_digit(gap[end]) ||
           (end > at && (gap[end] == '.' || gap[end] == ',' || gap[end] == ':') &&
            is_digit(gap[end + 1])))
        end++;
    if (end > at && !is_lower(gap[end])) return end + (gap[end] == '%' && !is_lower(gap[end + 1]));
    found->mark = is_latin(gap[at]) ? LATIN : COMMA;
    end = at;
    while (is_latin(gap[end])) end++;
    if (end - at >= 2 && end - at <= LONGEST_LATIN_WORD) found->length = end - at;
    for (; found->mark != LATIN && gap[end] && !is_latin(gap[end]); end++)
        if (gap[end] == 0x3002 || gap[end] == '!' || gap[end] == '?' || gap[end] == '\n' ||
            (gap[end] == '.' && gap[end + 1] != '_'))
            found->mark = STOP;
    return end;
}

/* Write the word ids of a gap's first and last pieces, or -1 where the model has none. Returns 1 if
 * the two are the same token, and otherwise 2. */
static int read_gap(const ime_session *s, const glyph *text, int length, int32_t *words) {
    u32 gap[NEAR + 2] = {0};
    piece ends[2] = {{COMMA, 0, 0}, {COMMA, 0, 0}};
    for (int place = 0; place < length; place++) gap[place] = MAX(folded(CODE_OF(text[place])), 1);
    for (int at = 0, count = 0; at < length;) {
        if (gap[at] == ' ') {
            at++;
            continue;
        }
        at = read_piece(gap, at, &ends[1]);
        if (!count++) ends[0] = ends[1];
    }
    for (int side = 0; side < 2; side++)
        words[side] = ends[side].length
                          ? imep_latin_word(s, gap + ends[side].start, ends[side].length)
                          : s->marks[ends[side].mark];
    return 1 + (ends[0].mark != ends[1].mark || ends[0].length != ends[1].length ||
                memcmp(gap + ends[0].start, gap + ends[1].start,
                       sizeof *gap * (size_t)ends[0].length) != 0);
}

const recent_character *imep_character(ime_session *s, u32 code) {
    recent_character *c = &s->recent[code % RECENT];
    if (c->code != code)
        c->count =
            (uint16_t)(imep_is_han(code) ? imep_syllables_of(&s->model, code, c->syllables) : 0);
    c->code = code;
    return c;
}

/* Find the longest word that `text` ends with, of up to LONGEST_CONTEXT_WORD characters, or else
 * <unk>. Returns its length. */
static int longest_word(ime_session *s, const glyph *text, int length, int32_t *word) {
    enum { END = LONGEST_CONTEXT_WORD };
    glyph readings[MOST_READINGS][END] = {{0}}; /* each reading is right-aligned in its row */
    int found = 1, count = 1;
    *word = UNK;
    for (int size = 1; size <= MIN(length, END) && count; size++) {
        const recent_character *c = imep_character(s, CODE_OF(text[length - size]));
        int shorter = count;
        count = MIN(c->count * shorter, MOST_READINGS);
        for (int row = 0; row < count; row++) {
            memmove(readings[row], readings[row % shorter], sizeof readings[row]);
            readings[row][END - size] = GLYPH(c->code, (u32)c->syllables[row / shorter]);
        }
        for (int row = 0; row < count; row++) {
            int32_t known = imep_word_of(&s->model, readings[row] + END - size, size);
            if (known < 0) continue;
            *word = known, found = size;
            break;
        }
    }
    return found;
}

void imep_find_marks(ime_session *s) {
    static const glyph suffix = SUFFIX;
    for (int mark = 0; mark < COUNT(CONTEXT_MARKS); mark++) {
        glyph text[COUNT(CONTEXT_MARKS[0])];
        int length = 0;
        while ((text[length] = CONTEXT_MARKS[mark][length]) != 0) length++;
        s->marks[mark] = imep_mute_word(&s->model, text, length);
    }
    longest_word(s, &suffix, 1, &s->suffix);
}

/* Set `around` to the last characters of `text`, and as many words before them as the model's order
 * can use. With all HELD characters, any word will do. Punctuation or other text that the model has
 * no mark for ends the context, as the start of a clause. */
void imep_read_before(ime_session *s, const glyph *text, int length, surroundings *around) {
    int wanted = MAX((int)s->model.levels, 1);
    *around = (surroundings){.count = length ? 0 : -1, .after = -1};
    if (length > NEAR) text += length - NEAR, length = NEAR;
    for (int32_t word; length && around->held < HELD;) {
        longest_word(s, text + length - 1, 1, &word);
        if (word == UNK) break;
        around->codes[around->held++] = CODE_OF(text[--length]);
    }
    if (around->held == HELD) around->before[around->count++] = UNK, length = 0;
    while (length && around->count < wanted) {
        int32_t words[2];
        int end = length, count = 1;
        while (length && !imep_is_han(CODE_OF(text[length - 1]))) length--;
        if (length < end) count = read_gap(s, text + length, end - length, words);
        else length -= longest_word(s, text, length, words);
        while (count-- && around->count < wanted) {
            if (words[count] < 0) return;
            around->before[around->count++] = words[count];
        }
    }
}

/* The word that follows some keys, given up to NEAR characters of the text after them. It is the
 * word for the first piece of the gap, or </s> if the model has none. Returns -1 if the gap is
 * blank, since the clause may then go on. */
int32_t imep_word_after(const ime_session *s, const glyph *text, int length) {
    bool is_blank = true;
    int32_t words[2];
    int end = 0;
    for (; end < length && !imep_is_han(text[end]); end++)
        is_blank &= folded(text[end]) == ' ' || text[end] - '\t' < 5;
    if (is_blank) return -1;
    read_gap(s, text, end, words);
    return MAX(words[0], EOS);
}

END_SMALL
