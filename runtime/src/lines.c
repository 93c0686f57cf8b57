/* Converting a line. Each stretch of pinyin, which may be several chunks, is converted by one
 * search in its context. The rest is copied unchanged. Mirrors decoder/lines.py and
 * decoder/stretches.py. */
#include "lines.h"

#include "basics.h"
#include "context.h"
#include "editor.h"
#include "history.h"
#include "keyboard.h"
#include "latin.h"
#include "menu.h"
#include "result.h"
#include "search.h"
#include "session.h"
#include "spelling.h"
#include "text.h"

/* Writes the converted line. It holds back the latest stretch of pinyin, since the text after a
 * stretch affects its conversion. */
typedef struct {
    ime_session *s;
    const char *line;
    utf8 *out;            /* or null, to append to the menu's glyphs */
    int done, start, end; /* written up to `done`. The held stretch is from `start` to `end` */
    bool is_too_long;
    int near_count;
    glyph near[2 * NEAR]; /* the last characters written, as context */
} writer;

static void put(writer *w, u32 code) {
    if (w->near_count == 2 * NEAR) {
        memcpy(w->near, w->near + NEAR, sizeof w->near / 2);
        w->near_count = NEAR;
    }
    w->near[w->near_count++] = code;
    if (w->out) imep_write_utf8(w->out, code);
    else w->s->menu.glyphs[w->s->menu.used++] = code;
}

/* Convert and write the held stretch, and then copy the line up to `until`. */
static void flush(writer *w, int until) {
    ime_session *s = w->s;
    if (w->start < w->end) {
        glyph gap[NEAR], *text = s->menu.glyphs + s->menu.used;
        surroundings around;
        search typed = s->search;
        u32 keys_hash = imep_keys_hash(s, w->line, w->start, w->end);
        int length = 0;
        for (int place = w->end; place < until && length < NEAR;)
            gap[length++] = imep_read_utf8(w->line, &place);
        imep_read_before(s, w->near, w->near_count, &around);
        around.after = imep_word_after(s, gap, length);
        w->is_too_long |= !imep_encode(s, w->line, w->start, w->end);
        if (!w->is_too_long && imep_search(s, s->rules, &around, keys_hash, &typed) > NEVER) {
            length = imep_best_path(s, text);
            for (int place = 0; place < length; place++) put(w, CODE_OF(text[place]));
            w->done = w->end;
        }
        s->search = typed;
    }
    while (w->done < until) put(w, imep_read_utf8(w->line, &w->done));
    w->start = w->end = until;
}

/* Hold the pinyin from `start` to `end`. If the held stretch ends at `joins`, the new pinyin
 * extends it, as far as the session has room. Otherwise the held stretch is written first. */
static void hold(writer *w, int start, int end, int joins) {
    if (w->start == w->end || w->end != joins) {
        flush(w, start);
    } else if (!imep_encode(w->s, w->line, w->start, end)) {
        flush(w, w->end);
        w->done = w->start = start;
    }
    w->end = end;
}

/* Hold each run of pinyin in the session's division `way`, of the chunk that starts at `offset`. */
static void hold_division(writer *w, int way, int offset, int size, int joins) {
    const uint8_t *latin = w->s->divisions.latin;
    for (int start = 0, end; start < size; start = end + 1) {
        for (end = start; end < size && !(latin[end] >> way & 1);) end++;
        if (start < end) hold(w, offset + start, offset + end, start ? -1 : joins);
    }
}

/* Convert the pending keys as the division `way` divides them, and append the text to the menu's
 * glyphs. Returns its length. */
int imep_write_division(ime_session *s, int way, const char *chunk, int size) {
    const editor *e = &s->editor;
    int before = e->picks[e->pick_count].text, start = s->menu.used;
    writer w = {s, chunk, NULL, 0, 0, 0, false, MIN(before, NEAR), {0}};
    memcpy(w.near, e->text + before - w.near_count, sizeof *w.near * (size_t)w.near_count);
    hold_division(&w, way, 0, size, -1);
    flush(&w, size);
    return s->menu.used - start;
}

static bool is_letter(const writer *w, int place) {
    u32 key = imep_key(w->s, w->line, place);
    if (w->s->options.keyboard == IME_NINE_KEYS) return is_lower(key) || key - '2' < 8;
    return is_lower(to_lower(key)) || key == ING;
}

/* Skip apostrophes, and spaces too if `blanks`. Returns the place after them. */
static int skip_separators(const writer *w, int place, bool blanks) {
    for (int size = 1; size; place += size)
        size = imep_key(w->s, w->line, place) == '\'' ? 1 : blanks * imep_space_at(w->line, place);
    return place;
}

/* Skip letters and the separators between them. Returns the place after the last letter. */
static int skip_letters(const writer *w, int place, bool blanks) {
    for (int next = place; is_letter(w, next); next = skip_separators(w, place, blanks))
        place = next + 1;
    return place;
}

static bool is_code_sign(char key) { return imep_is_among((uint8_t)key, CODE_SIGNS); }

/* Whether a whole chunk is pinyin. Almost any letters could be the initials of syllables, so a
 * chunk that looks like a name or code (NBA, mp3, a@b, x.cn) must be made of whole syllables. */
static bool is_whole_chunk_pinyin(const writer *w, int start, int end) {
    const char *line = w->line;
    bool plain = !(start && is_code_sign(line[start - 1])) && !is_code_sign(line[end]) &&
                 !(start > 1 && line[start - 1] == '.' && is_lower(byte_at(line, start - 2))) &&
                 !(line[end] == '.' && is_lower(byte_at(line, end + 1)));
    u32 second = end > start + 1 ? to_lower(byte_at(line, start + 1)) : '\'';
    for (int place = start; place < end; place++) plain &= !is_upper(byte_at(line, place));
    if (!plain && to_lower(byte_at(line, start)) == 'n' && second != '\'' && second != 'g' &&
        !(is_lower(second) && VOWELS >> (second - 'a') & 1))
        return false; /* the N of NBA is not the syllable n (嗯) */
    return imep_is_pinyin(w->s, line, start, end, plain ? ANYWHERE : NOWHERE);
}

static void hold_stretches(writer *w, int length) {
    ime_session *s = w->s;
    bool on_phone = s->options.keyboard == IME_NINE_KEYS, has_lower_case = false;
    for (int place = 0; place < length; place++)
        has_lower_case |= is_lower(byte_at(w->line, place));
    for (int start = 0, joins = -1, in_chunks = 0, end; start < length;
         start = skip_separators(w, end, true)) {
        if ((end = skip_letters(w, start, on_phone)) == start) {
            end++, joins = -1;
            continue;
        }
        if (end - start >= (int)s->model.keys) in_chunks = end; /* up to here */
        if (start < in_chunks) end = skip_letters(w, start, false);
        w->is_too_long |= end - start >= (int)s->model.keys;
        if (!on_phone) imep_divide(s, w->line + start, end - start, has_lower_case);
        if (!on_phone && s->divisions.count && s->divisions.leads[0])
            hold_division(w, 0, start, end - start, joins);
        else if (on_phone ? imep_is_pinyin(s, w->line, start, end, ANYWHERE)
                          : is_whole_chunk_pinyin(w, start, end))
            hold(w, start, end, joins);
        joins = end;
    }
}

static bool is_blank(char byte) { return byte == ' ' || (byte >= '\t' && byte <= '\r'); }

int ime_convert(ime_session *s, const char *line, const char *context, char *text, size_t size) {
    utf8 out = {text, size, 0};
    writer w = {s, line, &out, 0, 0, 0, false, 0, {0}};
    bool is_plain = true;
    int length = 0;
    while (is_blank(*w.line)) w.line++;
    for (int place = 0; w.line[place]; place++) {
        is_plain &= !is_upper(byte_at(w.line, place));
        if (!is_blank(w.line[place])) length = place + 1;
    }
    w.near_count = imep_read_last(context, w.near, NEAR);
    s->menu.is_listed = false, s->menu.used = 0; /* flush() uses the menu's glyphs as scratch */
    is_plain &= length && is_letter(&w, 0) && is_letter(&w, length - 1);
    if (is_plain && imep_is_pinyin(s, w.line, 0, length, NOWHERE)) w.end = length;
    else hold_stretches(&w, length);
    flush(&w, length);
    if (w.is_too_long) out.length = 0;
    length = imep_end_utf8(&out);
    return w.is_too_long ? IME_TOO_LONG : length;
}
