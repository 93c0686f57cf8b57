/* What each key does to a text field. Mirrors ime/input/session.py. */
#include "editor.h"

#include "basics.h"
#include "context.h"
#include "history.h"
#include "keyboard.h"
#include "menu.h"
#include "session.h"
#include "text.h"

BEGIN_SMALL

enum { ESCAPE = 0x1B, DELETE = 0x7F };

static pick *end_of_picks(editor *e) { return &e->picks[e->pick_count]; }
static int cursor_of(const editor *e) { return e->length - e->after; }
static bool is_full(ime_session *s) {
    return end_of_picks(&s->editor)->keys + s->editor.length >= (int)s->model.keys - 1;
}

/* Start an action: clear what the last action committed, and trim the text before the picks to its
 * last REMEMBERED characters. */
static editor *begin_action(ime_session *s) {
    editor *e = &s->editor;
    int extra = MAX(e->picks[0].text - REMEMBERED, 0);
    memmove(e->text, e->text + extra, sizeof *e->text * (size_t)(end_of_picks(e)->text - extra));
    for (int each = 0; each <= e->pick_count; each++)
        e->picks[each].text = (uint16_t)(e->picks[each].text - extra);
    e->committed = e->picks[0].text;
    return e;
}

/* Note that the keys or the cursor have changed, so that the menu is listed again from its first
 * page. `after` is the number of keys after the cursor. */
static void edited(ime_session *s, int after) {
    s->editor.after = MIN(after, s->editor.length), s->editor.spelt = 0;
    s->menu.is_listed = false, s->menu.page = 0;
}

static void drop_key(editor *e, int place) {
    memmove(open_keys(e) + place, open_keys(e) + place + 1, (size_t)(--e->length - place));
}

static void add_key(editor *e, int place, char key) {
    memmove(open_keys(e) + place + 1, open_keys(e) + place, (size_t)(e->length++ - place));
    open_keys(e)[place] = key;
}

static void undo_pick(editor *e) {
    e->length += end_of_picks(e)->keys - end_of_picks(e)[-1].keys;
    e->pick_count--, e->is_read = false;
}

/* Clean up after an edit that leaves the cursor at `at`. Drop any apostrophe that does not follow a
 * letter. If no pending key is left, undo the last pick, so that its keys are pending again. */
static void tidy(ime_session *s, int at) {
    editor *e = &s->editor;
    for (; at && open_keys(e)[0] == '\''; at--) drop_key(e, 0);
    while (at < e->length && open_keys(e)[at] == '\'' && (!at || open_keys(e)[at - 1] == '\''))
        drop_key(e, at);
    edited(s, e->length - at);
    if (e->pick_count && !e->length) undo_pick(e);
}

/* On nine keys, turn the picked syllables back into digits, from the place `from` on. */
static void as_typed(ime_session *s, int from) {
    editor *e = &s->editor;
    char *keys = open_keys(e);
    for (int end = e->length; s->options.keyboard == IME_NINE_KEYS && --end > from;) {
        if (keys[end] != '\'' || !is_lower(byte_at(keys, end - 1))) continue;
        drop_key(e, end);
        for (; end > from && is_lower(byte_at(keys, end - 1)); end--)
            keys[end - 1] = DIGIT_OF[keys[end - 1] - 'a'];
    }
}

/* Commit the picks, learn from those that are words, and discard any pending keys. */
static void finish(ime_session *s) {
    editor *e = &s->editor;
    for (int first = 0, end; first < e->pick_count; first = end) {
        bool corrected = false;
        for (end = first; end < e->pick_count && e->text[e->picks[end].text] & STARTS_WORD; end++)
            corrected |= e->corrected[end / 8] >> end % 8 & 1;
        if (end == first) {
            end++, e->last = 0;
            continue;
        }
        imep_learn(s, e->picks + first, end - first, e->last, corrected);
        for (e->last = 1; !(e->text[e->picks[end].text - e->last] & STARTS_WORD);) e->last++;
    }
    e->picks[0] = (pick){0, end_of_picks(e)->text};
    e->pick_count = e->length = 0, e->is_read = false;
    edited(s, 0);
}

/* Commit a character that was not converted. */
static void write_as_it_is(ime_session *s, u32 code) {
    finish(s);
    s->editor.text[s->editor.picks[0].text++] = code;
    s->editor.last = 0;
}

static void take(ime_session *s, int index) {
    editor *e = &s->editor;
    candidate c = imep_menu(s)->candidates[index];
    uint8_t *flags = &e->corrected[e->pick_count / 8], flag = (uint8_t)(1 << e->pick_count % 8);
    pick *made = &e->picks[e->pick_count++];
    /* To pass over what has been typed far more often may be a slip. */
    bool corrects =
        (index || s->menu.page) &&
        s->menu.first_uses <= OUTWEIGHING * (imep_uses(s, s->menu.glyphs + c.start, c.length) + 1);
    memcpy(e->text + made->text, s->menu.glyphs + c.start, sizeof *e->text * c.length);
    *flags = (uint8_t)(corrects ? *flags | flag : *flags & ~flag);
    made[1] = (pick){(uint16_t)(made->keys + c.end), (uint16_t)(made->text + c.length)};
    e->length -= c.end, e->is_read = false;
    while (e->length && open_keys(e)[0] == '\'') drop_key(e, 0);
    edited(s, e->after < e->length ? e->after : 0);
    if (!e->length) finish(s);
}

static void commit(ime_session *s) {
    while (s->editor.length) {
        if (s->menu.page || s->editor.after) edited(s, 0);
        take(s, 0);
    }
}

static bool backspace(ime_session *s) {
    editor *e = &s->editor;
    const char *keys = open_keys(e);
    int at = cursor_of(e), spelt = e->spelt, end = e->length, start;
    bool had_keys = e->length;
    while (end && !is_lower(byte_at(keys, end - 1))) end--;
    for (start = end; start && is_lower(byte_at(keys, start - 1));) start--;
    if (s->options.keyboard == IME_NINE_KEYS && end && end < e->length && keys[end] == '\'' &&
        (spelt || end + 1 == e->length)) {
        as_typed(s, start);
        edited(s, 0);
        e->spelt = MAX(spelt - 1, 0);
    } else if (e->pick_count && !(e->after && at)) {
        undo_pick(e);
        edited(s, e->after);
    } else if (at) {
        drop_key(e, at - 1);
        tidy(s, at - 1);
    } else if (!had_keys) { /* the field will delete a character, so drop it from the context too */
        imep_take_back(s, e->text, e->picks[0].text);
        e->committed = e->picks[0].text = (uint16_t)MAX(e->picks[0].text - 1, 0);
        e->last = 0;
        finish(s);
    }
    return had_keys;
}

static bool turn_page(ime_session *s, int step) {
    menu *m = &s->menu;
    int page = m->page;
    if (step < -page || step > MOST_LISTED || (step > 0 && !imep_menu(s)->has_next_page))
        return false;
    m->page += step, m->is_listed = false;
    if (imep_menu(s)->count) return true;
    m->page = page, m->is_listed = false;
    return false;
}

/* Whether only the next key can tell what a key writes. The 1. that starts a line is no stop. */
static bool may_be_in_number(const editor *e, u32 key) {
    bool is_chinese = false;
    if (!is_digit(last_written(e))) return false;
    for (int place = e->picks[0].text; place-- && e->text[place] != '\n';)
        is_chinese |= imep_is_han(CODE_OF(e->text[place]));
    return key == ',' || (key == '.' && is_chinese);
}

/* Commit a key, as Chinese punctuation if it has such a form. Quotes alternate between opening and
 * closing. After a letter or a digit, . : and _ stay as they are, as in x.cn and 12:30. */
static void write_mark(ime_session *s, u32 key) {
    editor *e = &s->editor;
    int before = e->picks[0].text;
    const glyph *text = e->text;
    bool stays = s->options.no_punctuation ||
                 (is_alphanumeric(last_written(e)) && imep_is_among(key, ".:_"));
    if (!s->options.no_punctuation && s->options.keyboard != IME_NINE_KEYS &&
        may_be_in_number(e, key)) {
        add_key(e, 0, (char)key);
        edited(s, 0);
        return;
    }
    for (int each = 0; !stays && each < COUNT(MARKS); each++) {
        const uint16_t *forms = MARKS[each].forms;
        int place = before;
        if (MARKS[each].key != key) continue;
        while (place && text[place - 1] != forms[0] && text[place - 1] != forms[1]) place--;
        write_as_it_is(s, forms[MARKS[each].is_quote && place && text[place - 1] == forms[0]]);
        if (!MARKS[each].is_quote && forms[1]) write_as_it_is(s, forms[1]);
        return;
    }
    write_as_it_is(s, key);
}

static bool starts_address(editor *e, u32 key) {
    for (int each = 0; each < COUNT(ADDRESS_STARTS); each++) {
        const char *start = ADDRESS_STARTS[each];
        if (e->length < (int)sizeof *ADDRESS_STARTS && byte_at(start, e->length) == key &&
            !memcmp(start, open_keys(e), (size_t)e->length))
            return true;
    }
    return key == '@' &&
           is_alphanumeric(e->length ? byte_at(open_keys(e), e->length - 1) : last_written(e));
}

/* Whether a key is added to the pending keys. */
static bool is_letter(ime_session *s, u32 key) {
    editor *e = &s->editor;
    if (s->options.keyboard == IME_NINE_KEYS) return key - '2' < 8;
    if (key == ';') return imep_is_ing(s, open_keys(e), cursor_of(e));
    if (!imep_is_among(key, ADDRESS_KEYS)) return is_lower(to_lower(key));
    return starts_address(e, key) || imep_is_address(open_keys(e), e->length);
}

/* Whether digits pick, and - and = turn pages. After English, as in GPT-4, they do not. */
static bool signs_choose(ime_session *s) {
    const menu *m = imep_menu(s);
    const char *keys = open_keys(&s->editor);
    bool is_as_typed = !m->page && m->candidates[0].length == s->editor.length, has_capital = false;
    for (int place = 0; is_as_typed && place < s->editor.length; place++) {
        is_as_typed = m->glyphs[m->candidates[0].start + place] == byte_at(keys, place);
        has_capital |= is_upper(byte_at(keys, place));
    }
    return !s->options.no_digit_picks && !(is_as_typed && has_capital);
}

/* Act on a key that picks, turns the page, or commits or discards the pending keys. Returns false
 * for any other key. */
static bool press_command(ime_session *s, u32 key) {
    editor *e = &s->editor;
    if (key == ' ' || (key == '0' && s->options.keyboard == IME_NINE_KEYS)) {
        take(s, 0);
    } else if (key - '1' < 9 && signs_choose(s) && (int)(key - '1') < imep_menu(s)->count) {
        take(s, (int)(key - '1'));
    } else if (key == '\r' || key == '\n') {
        const char *keys = open_keys(e);
        as_typed(s, 0);
        for (int place = 0, length = e->length; place < length; place++)
            write_as_it_is(s, byte_at(keys, place));
    } else if ((key == '-' || key == '=') && signs_choose(s)) {
        turn_page(s, key == '=' ? 1 : -1);
    } else if (key == ESCAPE) {
        e->pick_count = 0;
        finish(s);
    } else {
        return false;
    }
    return true;
}

int ime_press(ime_session *s, uint32_t key) {
    editor *e = begin_action(s);
    int at = cursor_of(e);
    if (!is_character(key)) return IME_BAD_ARGUMENT;
    if (is_waiting(open_keys(e), e->length) && !imep_is_among(key, FOR_A_MARK)) {
        if (is_digit(key)) write_as_it_is(s, byte_at(open_keys(e), 0));
        commit(s), at = 0;
    }
    if (e->length && (key == '\'' || (key == '1' && s->options.keyboard == IME_NINE_KEYS))) {
        if (at && open_keys(e)[at - 1] != '\'' && !is_full(s)) add_key(e, at++, '\'');
        tidy(s, at);
    } else if (is_letter(s, key)) {
        if (is_full(s)) commit(s), at = 0;
        add_key(e, at, (char)key);
        tidy(s, at + 1);
    } else if (key == '\b' || key == DELETE) {
        return backspace(s);
    } else if (!e->length || !press_command(s, key)) {
        commit(s);
        write_mark(s, key);
    }
    return 1;
}

int ime_pick(ime_session *s, int index) {
    begin_action(s);
    if (index < 0 || index >= imep_menu(s)->count) return IME_BAD_ARGUMENT;
    take(s, index);
    return 0;
}

int ime_pick_syllable(ime_session *s, int index) {
    editor *e = begin_action(s);
    int end = 0, spelt = e->spelt;
    if (index < 0 || index >= imep_menu(s)->syllable_count) return IME_BAD_ARGUMENT;
    if (is_full(s)) return IME_TOO_LONG;
    while (!is_digit(byte_at(open_keys(e), end))) end++;
    end += imep_letters_of(s->menu.syllables[index], open_keys(e) + end);
    if (end == e->length || open_keys(e)[end] != '\'') add_key(e, end, '\'');
    edited(s, 0);
    e->spelt = spelt + 1;
    return 0;
}

void ime_commit(ime_session *s) {
    editor *e = begin_action(s);
    const char *keys = open_keys(e);
    int length = e->length;
    if (e->pick_count) { /* what was chosen is learnt apart from what is only guessed */
        finish(s);
        memmove(e->keys, keys, (size_t)(e->length = length));
        e->last = 0;
    }
    commit(s);
}

bool ime_delete(ime_session *s) {
    editor *e = begin_action(s);
    int at = cursor_of(e);
    if (!e->length) return false;
    if (e->after) drop_key(e, at);
    tidy(s, at);
    return true;
}

/* The nearest syllable boundary to the right or the left of `at`. The boundaries are read from the
 * preedit, so the cursor is first moved to the end, where the preedit divides all the keys. */
static int next_cut(ime_session *s, int at, bool right) {
    const menu *m;
    int cut = 0;
    edited(s, 0);
    m = imep_menu(s);
    for (int place = 0, keys = 0; place < m->preedit_length; place++) {
        keys += m->preedit[place] != ' ';
        if (m->preedit[place] != ' ' && m->preedit[place] != '\'') continue;
        if (right && keys > at) return keys;
        if (keys < at) cut = keys;
    }
    return right ? s->editor.length : cut;
}

bool ime_move(ime_session *s, ime_motion motion) {
    editor *e = begin_action(s);
    int at;
    as_typed(s, 0);
    edited(s, e->after);
    if (!e->length) return false;
    at = cursor_of(e) + (motion == IME_RIGHT) - (motion == IME_LEFT);
    if (motion == IME_HOME || motion == IME_END) at = motion == IME_END ? e->length : 0;
    if (motion == IME_SYLLABLE_LEFT || motion == IME_SYLLABLE_RIGHT)
        at = next_cut(s, at, motion == IME_SYLLABLE_RIGHT);
    edited(s, MAX(e->length - at, 0));
    return true;
}

bool ime_turn_page(ime_session *s, int step) {
    begin_action(s);
    return turn_page(s, step);
}

void ime_reset(ime_session *s, const char *context) {
    editor *e = &s->editor;
    e->committed = e->picks[0].text = (uint16_t)imep_read_last(context, e->text, REMEMBERED);
    e->pick_count = e->last = 0;
    finish(s);
}

int ime_forget(ime_session *s, int index) {
    const menu *m = imep_menu(s);
    candidate c;
    begin_action(s);
    if (index < 0 || index >= m->count) return IME_BAD_ARGUMENT;
    c = m->candidates[index];
    s->menu.is_listed = false, s->menu.page = 0;
    return imep_forget_text(s, m->glyphs + c.start, c.length);
}

END_SMALL
