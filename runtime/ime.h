/* A pinyin input method in C99. This header is its manual.
 *
 * It reads a packed .ime model in place, and never allocates. You own all of its memory.
 * `ime export --to c` writes a model as an array, with the size of memory that it needs:
 *
 *     #include "ime_model_file.h"
 *
 *     static uint64_t memory[IME_MODEL_SESSION_BYTES / 8];
 *     char text[IME_TEXT_BYTES];
 *     ime_session *session;
 *     ime_model model;
 *
 *     int result = ime_open(&model, ime_model_file, sizeof ime_model_file);
 *     if (result >= 0) result = ime_start(&session, memory, sizeof memory, &model, NULL);
 *     if (result >= 0) result = ime_convert(session, "nihao", NULL, text, sizeof text);
 *     puts(result >= 0 ? text : ime_error_text(result));
 *
 * Results. A function that can fail returns an int, and a value under 0 is an ime_error.
 *
 * Text is UTF-8, and ends with a zero byte. A function that writes text takes a buffer and its
 * size, and returns the text's length in bytes. If the buffer is too small, it writes an empty
 * text and returns IME_SMALL_BUFFER. The session is unchanged, so you can ask again.
 *
 * Threads. Any number of sessions may share one model. Use each session from one thread at a time.
 *
 * The library needs a little-endian processor, under 3KB of stack, and no functions but memcpy,
 * memmove, memset and memcmp. No model, history or keys can make it read or write out of bounds.
 */
#ifndef IME_H
#define IME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* It rises when something is added to this header. */
#define IME_VERSION 1

/* A buffer of this size holds any preedit, candidate or committed text. */
#define IME_TEXT_BYTES 1900

typedef enum {
    IME_NOT_A_MODEL = -1,   /* the bytes are not an .ime file */
    IME_LATER_VERSION = -2, /* a later release wrote the model or the history */
    IME_DAMAGED = -3,       /* its length, checksum or structure is wrong */
    IME_UNSUPPORTED = -4,   /* the model is not packed, has no Chinese, or is over 64MB */
    IME_MISALIGNED = -5,    /* a buffer does not start at a multiple of 8 bytes */
    IME_SMALL_BUFFER = -6,
    IME_BAD_ARGUMENT = -7, /* no such option, key or candidate */
    IME_TOO_LONG = -8      /* over 447 letters and separators stand together */
} ime_error;

/* What went wrong and how to cure it, in English. */
const char *ime_error_text(int error);

/* ---- The model ---- */

/* Its fields are private. */
typedef struct {
    const uint8_t *words;
    const struct ime_column *lexicon, *orders, *tiers;
    const char *names;
    uint32_t syllables, vocabulary, levels, states, workspace_bytes;
    float beam;
    bool free_start;
} ime_model;

/* Check a whole .ime file, and point `model` into it. The file's bytes must stay as they are for as
 * long as any session uses them. They may be in flash. Returns 0. */
int ime_open(ime_model *model, const void *file, size_t size);

/* ---- A session ---- */

typedef struct ime_session ime_session;

typedef enum {
    IME_FULL_KEYBOARD,
    IME_NINE_KEYS, /* 2 to 9 as on a phone, and 1 for the apostrophe */
    IME_ZIRANMA,   /* three kinds of double pinyin */
    IME_MICROSOFT,
    IME_XIAOHE
} ime_keyboard;

/* Pairs of sounds that may stand for each other. */
enum {
    IME_FUZZY_Z_ZH = 1,
    IME_FUZZY_C_CH = 2,
    IME_FUZZY_S_SH = 4,
    IME_FUZZY_N_L = 8,
    IME_FUZZY_F_H = 16,
    IME_FUZZY_AN_ANG = 32,
    IME_FUZZY_EN_ENG = 64,
    IME_FUZZY_IN_ING = 128,
    IME_FUZZY_ALL = 255
};

/* All zeros are the defaults, and so is NULL. Set fields by name, since more may be added. */
typedef struct {
    uint8_t keyboard;    /* an ime_keyboard */
    uint8_t fuzzy;       /* any IME_FUZZY_ flags together */
    uint8_t page_size;   /* from 1 to 9 candidates, or 0 for 5 */
    bool slips;          /* mend swapped keys and neighbouring keys. Not for nine keys */
    bool no_initials;    /* take only whole syllables, so that bjdx is not 北京大学 */
    bool no_punctuation; /* write a pressed , or " as it is, and not as ， or “ */
    bool no_learning;    /* use the history, but add nothing to it */
} ime_options;

/* The memory that a session needs. */
int ime_session_bytes(const ime_model *model, const ime_options *options);

/* Make a session in your `memory`, which must not move. It keeps copies of `model` and `options`.
 * To end it, just reuse the memory. Returns 0. After an error, `session` and `memory` are
 * unchanged.
 *
 * To change the options, start again in the same memory. The new session has no history and no
 * context, so call ime_use_history() and ime_reset() again. */
int ime_start(ime_session **session, void *memory, size_t size, const ime_model *model,
              const ime_options *options);

/* Convert a line that follows the text of `context`, which may be NULL. Blanks at its ends are
 * dropped, and what is not pinyin passes through. A buffer of four bytes for each byte of the line,
 * and one more, is always enough. This leaves any typing as it was, and learns nothing. */
int ime_convert(ime_session *session, const char *line, const char *context, char *text,
                size_t size);

/* ---- Typing ----
 *
 * After each action, insert the text of ime_committed() into your field. Then draw the preedit and
 * the candidates. The search runs when you first ask for either of those. */

/* Press a key, given as a code point:
 *
 *     a to z, '     add a key at the cursor. So does a capital, after other keys
 *     space, 1-9    pick the first candidate, or that one
 *     - and =       turn the page
 *     '\b', 0x7F    undo the last pick, or drop the key before the cursor
 *     '\n', '\r'    commit the letters as they are
 *     '\x1b'        drop the keys
 *     any other     commit the first candidate, and then that character
 *
 * With no keys, any character but a to z is committed. On nine keys, 2 to 9 add a key, 1 is the
 * apostrophe, and 0 is the space. In Microsoft's double pinyin, a ; may end a syllable. A session
 * holds 447 keys, and then the next letter commits them.
 *
 * Returns 1, or 0 for a '\b' that your field should act on. */
int ime_press(ime_session *session, uint32_t key);

/* Take a candidate of this page, from 0. Text is committed once all the keys are used. Returns 0.
 */
int ime_pick(ime_session *session, int index);

/* On nine keys, spell the first digits as one of the syllables, from 0. That takes one more key, so
 * it fails in a session that is full. Returns 0. */
int ime_pick_syllable(ime_session *session, int index);

/* Take first candidates until no key is left. */
void ime_commit(ime_session *session);

/* Drop the key after the cursor. Returns whether there were keys. */
bool ime_delete(ime_session *session);

typedef enum {
    IME_LEFT,
    IME_RIGHT,
    IME_SYLLABLE_LEFT,
    IME_SYLLABLE_RIGHT,
    IME_HOME,
    IME_END
} ime_motion;

/* Move the cursor among the keys. Returns whether there were keys. */
bool ime_move(ime_session *session, ime_motion motion);

/* Go forward so many pages, or back. Returns whether there was such a page. */
bool ime_turn_page(ime_session *session, int step);

/* Drop the keys, as when your field's own cursor moves. `context` is the text before that. */
void ime_reset(ime_session *session, const char *context);

/* The text that the last action committed, which is often empty. */
int ime_committed(const ime_session *session, char *text, size_t size);

/* The text picked so far, and then the other keys with a space between syllables. */
int ime_preedit(ime_session *session, char *text, size_t size);

/* The cursor's place in the preedit, in bytes. */
int ime_cursor(ime_session *session);

/* The candidates of this page: the sentence, then the words that start it, then characters. With no
 * keys, they are the words that may come next. */
int ime_candidate_count(ime_session *session);
int ime_candidate(ime_session *session, int index, char *text, size_t size);

/* The page's number from 0, and whether another follows it. */
int ime_page(const ime_session *session);
bool ime_has_next_page(ime_session *session);

/* On nine keys, the syllables that the first digits may stand for, likeliest first. */
int ime_syllable_count(ime_session *session);
int ime_syllable(ime_session *session, int index, char *text, size_t size);

/* ---- Learning ---- */

/* Learn from all that is committed, in a buffer of 256 bytes to 256KB. It holds about 23 words or
 * pairs of words in each KB, and when it is full the least likely go. Give it to one session at a
 * time. Returns 0.
 *
 * To begin, fill the buffer with zeros. To save it, store its first ime_history_bytes() bytes, at
 * any time between calls. To restore it, load those bytes into a buffer that is no smaller than the
 * one that they came from, and call this again. It may be for another model, and then any phrase
 * with a syllable that this model lacks is dropped. After an error the buffer is unchanged, and the
 * session has no history. */
int ime_use_history(ime_session *session, void *history, size_t size);
size_t ime_history_bytes(const ime_session *session);

/* Drop a candidate of this page from the history. Returns 1 if it was there, and otherwise 0. */
int ime_forget(ime_session *session, int index);

#ifdef __cplusplus
}
#endif
#endif
