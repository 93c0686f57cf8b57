/* Starting a session in the caller's memory, and reading out its text and candidates. */
#include "session.h"

#include "basics.h"
#include "context.h"
#include "editor.h"
#include "keyboard.h"
#include "menu.h"
#include "search.h"
#include "text.h"

const char *ime_error_text(int error) {
    switch (error) {
    case IME_NOT_A_MODEL: return "it is not an .ime file";
    case IME_LATER_VERSION: return "a later release wrote it; upgrade the runtime";
    case IME_DAMAGED: return "it is damaged; copy it or make it again";
    case IME_UNSUPPORTED:
        return "it is no packed Chinese model of up to 64MB; run ime prune --budget";
    case IME_MISALIGNED: return "a buffer is misaligned; start it at a multiple of 8 bytes";
    case IME_SMALL_BUFFER: return "a buffer is too small; give a larger one";
    case IME_BAD_ARGUMENT: return "there is no such option, key or candidate";
    case IME_TOO_LONG:
        return "over 447 letters and spaces stand together; divide them with punctuation";
    default: return "no error";
    }
}

/* How many hypotheses to make room for: as many as Python has for this model, so that both prune
 * the search alike. */
static int hypotheses_within(const ime_model *m, int spellings) {
    int fixed = WORKSPACE_BYTES[m->levels].fixed;
    int room =
        (int)m->workspace_bytes - fixed - MAX(spellings - USUAL_SPELLINGS, 0) * SPELLING_BYTES;
    return MIN(MAX(room / WORKSPACE_BYTES[m->levels].each, FEWEST_HYPOTHESES), UINT16_MAX);
}

static size_t bytes_needed(const ime_model *m, int spellings) {
    size_t each = sizeof(hypothesis) + sizeof(int32_t) * m->levels;
    return sizeof(ime_session) + sizeof(u32) * m->syllables + sizeof(spelling) * (size_t)spellings +
           each * (size_t)hypotheses_within(m, spellings);
}

static const ime_options USUAL = {0};

/* Returns the number of spellings that the options give, or IME_BAD_ARGUMENT. */
static int check_options(const ime_model *m, const ime_options *options) {
    if (!m->words || options->keyboard > IME_XIAOHE || options->page_size > LARGEST_PAGE ||
        (options->slips && options->keyboard == IME_NINE_KEYS))
        return IME_BAD_ARGUMENT;
    return imep_make_spellings(m, options, NULL);
}

int ime_session_bytes(const ime_model *model, const ime_options *options) {
    int spellings = check_options(model, options ? options : &USUAL);
    return spellings < 0 ? spellings : (int)bytes_needed(model, spellings);
}

int ime_start(ime_session **session, void *memory, size_t size, const ime_model *model,
              const ime_options *options) {
    int spellings = check_options(model, options = options ? options : &USUAL);
    ime_session *s = memory;
    if (spellings < 0) return spellings;
    if (!is_aligned(memory)) return IME_MISALIGNED;
    if (size < bytes_needed(model, spellings)) return IME_SMALL_BUFFER;
    memset(s, 0, sizeof *s);
    s->model = *model, s->options = *options;
    if (!options->page_size) s->options.page_size = PAGE_SIZE;
    s->rules.partial = options->no_initials ? NOWHERE
                       : options->keyboard  ? AT_CHUNK_ENDS
                                            : ANYWHERE;
    s->rules.slips = options->slips;
    s->search.room = hypotheses_within(model, spellings);
    s->search.hypotheses = (hypothesis *)(s + 1);
    s->spellings = (spelling *)(s->search.hypotheses + s->search.room);
    s->sounds = (u32 *)(s->spellings + spellings);
    s->search.contexts = (int32_t *)(s->sounds + model->syllables);
    s->spelling_count = imep_make_spellings(model, options, s);
    imep_find_marks(s);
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

int ime_cursor(ime_session *s) {
    utf8 out = {NULL, 0, 0};
    write_picks(&out, &s->editor);
    return (int)out.length +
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

int ime_page(const ime_session *s) { return s->menu.page; }

bool ime_has_next_page(ime_session *s) { return imep_menu(s)->has_next_page; }

int ime_syllable_count(ime_session *s) { return imep_menu(s)->syllable_count; }

int ime_syllable(ime_session *s, int index, char *text, size_t size) {
    utf8 out = {text, size, 0};
    char letters[LONGEST_SYLLABLE];
    if (index < 0 || index >= imep_menu(s)->syllable_count) return IME_BAD_ARGUMENT;
    write_keys(&out, letters, 0, imep_letters_of(s->menu.syllables[index], letters));
    return imep_end_utf8(&out);
}
