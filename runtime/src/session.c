/* Starting a session in the caller's memory, and reading out its text and candidates. */
#include "session.h"

#include "basics.h"
#include "context.h"
#include "editor.h"
#include "keyboard.h"
#include "lattice.h"
#include "menu.h"
#include "search.h"
#include "text.h"

BEGIN_SMALL

const char *ime_error_text(int error) {
    switch (error) {
    case IME_NOT_A_MODEL: return "it is not an .ime file";
    case IME_LATER_VERSION: return "a later release wrote it; upgrade the runtime";
    case IME_DAMAGED: return "it is damaged; copy it or make it again";
    case IME_UNSUPPORTED:
        return "it is no packed Chinese model of up to 64MB; run ime prune --budget";
    case IME_MISALIGNED: return "a buffer is misaligned; start it at a multiple of 8 bytes";
    case IME_SMALL_BUFFER: return "a buffer is too small; give a larger one";
    case IME_BAD_ARGUMENT: return "there is no such option, key, candidate, syllable or history";
    case IME_TOO_LONG: return "too many letters stand together; divide them with spaces";
    default: return "no error";
    }
}

/* How many hypotheses to make room for: as many as Python has for this model, so that both prune
 * the search alike. */
static u32 hypotheses_within(const ime_model *m, int spellings) {
    int fixed = WORKSPACE_BYTES[m->levels].fixed;
    int room =
        (int)m->workspace_bytes - fixed - MAX(spellings - USUAL_SPELLINGS, 0) * SPELLING_BYTES;
    if (m->hypotheses) return m->hypotheses;
    return (u32)MIN(MAX(room / WORKSPACE_BYTES[m->levels].each, FEWEST_HYPOTHESES), UINT16_MAX);
}

/* Whether the model's file has the tables for these options, which then take no RAM. */
static bool has_tables(const ime_model *m, const ime_options *options) {
    return m->spellings && !options->keyboard && !options->fuzzy;
}

/* The arrays that follow a session's struct, in falling order of alignment. */
enum {
    HYPOTHESES,
    STATES,
    SPELLINGS,
    SOUNDS,
    GLYPHS,
    TEXT,
    PICKS,
    COSTS,
    REACH,
    ENDS,
    GRAPH_KEYS,
    GRAPH_ARCS,
    SPLITS,
    SEARCH_KEYS,
    SEARCH_ARCS,
    TYPED,
    PREEDIT,
    ARRAYS
};

/* Find where each array starts. Returns the bytes of the whole session. */
static u32 lay_out(const ime_model *m, const ime_options *options, int spellings, u32 *starts) {
    u32 room = hypotheses_within(m, spellings), keys = m->keys, places = keys + SPARE_PLACES;
    u32 end = sizeof(ime_session), own = !has_tables(m, options);
    starts[HYPOTHESES] = room * (u32)sizeof(hypothesis);
    starts[STATES] = room * m->levels * 4;
    starts[SPELLINGS] = own * (u32)spellings * SPELLING_BYTES;
    starts[SOUNDS] = own * m->syllables * 4;
    starts[GLYPHS] = menu_glyphs(keys) * 4;
    starts[TEXT] = (REMEMBERED + keys + LONGEST_WORD) * 4;
    starts[PICKS] = keys * (u32)sizeof(pick);
    for (int array = COSTS; array < TYPED; array++) starts[array] = places << (array <= ENDS);
    starts[TYPED] = keys;
    starts[PREEDIT] = 2 * keys;
    for (int array = 0; array < ARRAYS; array++) { /* from sizes to offsets */
        end += starts[array];
        starts[array] = end - starts[array];
    }
    return end;
}

static const ime_options USUAL = {0};

/* Returns the number of spellings that the options give, or IME_BAD_ARGUMENT. */
static int check_options(const ime_model *m, const ime_options *options) {
    if (!m->words || options->keyboard >= IME_ZIRANMA + COUNT(SCHEMES) ||
        options->page_size > LARGEST_PAGE || (options->slips && options->keyboard == IME_NINE_KEYS))
        return IME_BAD_ARGUMENT;
    if (has_tables(m, options)) return (int)m->spelling_count;
    return imep_make_spellings(m, options, NULL, NULL);
}

int ime_session_bytes(const ime_model *model, const ime_options *options) {
    u32 starts[ARRAYS];
    int spellings = check_options(model, options = options ? options : &USUAL);
    return spellings < 0 ? spellings : (int)lay_out(model, options, spellings, starts);
}

static void *at(ime_session *s, u32 offset) { return (uint8_t *)s + offset; }

static void place_arrays(ime_session *s, const u32 *starts) {
    s->search.hypotheses = at(s, starts[HYPOTHESES]);
    s->search.contexts = at(s, starts[STATES]);
    s->search.reach = (int16_t *)at(s, starts[REACH]) + HELD;
    s->search.ends = (uint16_t *)at(s, starts[ENDS]) + HELD + 1;
    s->search.keys = at(s, starts[SEARCH_KEYS]);
    s->search.arcs = at(s, starts[SEARCH_ARCS]);
    s->graph.costs = at(s, starts[COSTS]);
    s->graph.keys = at(s, starts[GRAPH_KEYS]);
    s->graph.arcs = at(s, starts[GRAPH_ARCS]);
    s->graph.splits = at(s, starts[SPLITS]);
    s->editor.text = at(s, starts[TEXT]);
    s->editor.picks = at(s, starts[PICKS]);
    s->editor.keys = at(s, starts[TYPED]);
    s->menu.glyphs = at(s, starts[GLYPHS]);
    s->menu.preedit = at(s, starts[PREEDIT]);
}

int ime_start(ime_session **session, void *memory, size_t size, const ime_model *model,
              const ime_options *options) {
    int spellings = check_options(model, options = options ? options : &USUAL);
    ime_session *s = memory;
    u32 starts[ARRAYS], bytes;
    if (spellings < 0) return spellings;
    if (!is_aligned(memory)) return IME_MISALIGNED;
    if (size < (bytes = lay_out(model, options, spellings, starts))) return IME_SMALL_BUFFER;
    memset(s, 0, bytes);
    s->model = *model, s->options = *options;
    if (!options->page_size) s->options.page_size = PAGE_SIZE;
    s->rules.partial = options->no_initials ? NOWHERE
                       : options->keyboard  ? AT_CHUNK_ENDS
                                            : ANYWHERE;
    s->rules.slips = options->slips;
    s->search.room = (int)hypotheses_within(model, spellings);
    place_arrays(s, starts);
    s->spellings = model->spellings, s->sounds = model->sounds, s->spelling_count = spellings;
    if (!has_tables(model, options)) {
        imep_make_spellings(model, options, at(s, starts[SPELLINGS]), at(s, starts[SOUNDS]));
        s->spellings = at(s, starts[SPELLINGS]), s->sounds = at(s, starts[SOUNDS]);
    }
    imep_find_marks(s);
    imep_find_root(s);
    *session = s;
    return 0;
}

static void write_glyphs(utf8 *out, const glyph *text, int start, int end) {
    for (; start < end; start++) imep_write_utf8(out, CODE_OF(text[start]));
}

static void write_keys(utf8 *out, const char *keys, int start, int end) {
    for (; start < end; start++) imep_write_utf8(out, byte_at(keys, start));
}

static void write_picks(utf8 *out, const editor *e) {
    write_glyphs(out, e->text, e->picks[0].text, e->picks[e->pick_count].text);
}

int ime_committed(const ime_session *s, char *text, size_t size) {
    utf8 out = {text, size, 0};
    write_glyphs(&out, s->editor.text, s->editor.committed, s->editor.picks[0].text);
    return imep_end_utf8(&out);
}

int ime_preedit(ime_session *s, char *text, size_t size) {
    utf8 out = {text, size, 0};
    editor *e = &s->editor;
    const menu *m = imep_menu(s);
    write_picks(&out, e);
    write_keys(&out, m->preedit, 0, m->preedit_length);
    write_keys(&out, " ", 0, listed_keys(e) < e->length);
    write_keys(&out, open_keys(e), listed_keys(e), e->length);
    return imep_end_utf8(&out);
}

int ime_picked_bytes(const ime_session *s) {
    utf8 out = {NULL, 0, 0};
    write_picks(&out, &s->editor);
    return (int)out.length;
}

int ime_cursor(ime_session *s) {
    return ime_picked_bytes(s) +
           (s->editor.after < s->editor.length ? imep_menu(s)->preedit_length : 0);
}

int ime_candidate_count(ime_session *s) { return imep_menu(s)->count; }

int ime_candidate(ime_session *s, int index, char *text, size_t size) {
    utf8 out = {text, size, 0};
    const menu *m = imep_menu(s);
    if (index < 0 || index >= m->count) return IME_BAD_ARGUMENT;
    write_glyphs(&out, m->glyphs + m->candidates[index].start, 0, m->candidates[index].length);
    return imep_end_utf8(&out);
}

int ime_candidate_pinyin(ime_session *s, int index, char *text, size_t size) {
    utf8 out = {text, size, 0};
    const menu *m = imep_menu(s);
    const glyph *first;
    if (index < 0 || index >= m->count) return IME_BAD_ARGUMENT;
    first = m->glyphs + m->candidates[index].start;
    for (int place = 0; *first & STARTS_WORD && place < m->candidates[index].length; place++)
        imep_write_syllable(&out, s->sounds[SYLLABLE_OF(first[place])], place > 0);
    return imep_end_utf8(&out);
}

int ime_candidate_keys(ime_session *s, int index) {
    const menu *m = imep_menu(s);
    return index < 0 || index >= m->count ? IME_BAD_ARGUMENT : m->candidates[index].end;
}

int ime_page(const ime_session *s) { return s->menu.page; }

bool ime_has_next_page(ime_session *s) { return imep_menu(s)->has_next_page; }

int ime_syllable_count(ime_session *s) { return imep_menu(s)->syllable_count; }

int ime_syllable(ime_session *s, int index, char *text, size_t size) {
    utf8 out = {text, size, 0};
    if (index < 0 || index >= imep_menu(s)->syllable_count) return IME_BAD_ARGUMENT;
    imep_write_syllable(&out, s->menu.syllables[index], false);
    return imep_end_utf8(&out);
}

END_SMALL
