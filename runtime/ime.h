/* A pinyin input method in C99. This header is its manual.
 *
 * The library reads a packed .ime model in place, and never allocates: you provide all its memory.
 * `ime export --to c` writes a model as a C array, with a header that gives the buffer sizes:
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
 * Errors. A function that can fail returns an int. A negative value is an ime_error.
 *
 * Text is UTF-8, and ends with a zero byte. A function that writes text takes a buffer and its
 * size, and returns the text's length in bytes. If the buffer is too small, the function writes an
 * empty string and returns IME_SMALL_BUFFER. The session is unchanged, so you can ask again.
 *
 * Alignment. The model's file, a session's memory and a history must each start at a multiple of 8
 * bytes. An array of uint64_t does.
 *
 * Threads. Any number of sessions may share one model. Use each session from one thread at a time.
 *
 * Limits. A session holds up to 447 keys, or fewer if its model was made for little RAM. The
 * exported header gives the number as IME_MODEL_KEYS.
 *
 * The library needs a little-endian processor, an int of 32 bits, under 3KB of stack, and memcpy,
 * memmove, memset and memcmp. Where the processor lacks floating point, division or 64-bit
 * arithmetic, link your compiler's helpers too, as with -lgcc. No model, history or typed input can
 * make it read or write out of bounds, except for a file that is given to ime_open_trusted(). */
#ifndef IME_H
#define IME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Goes up whenever something is added to this header. */
#define IME_VERSION 2

/* A buffer of this size holds any preedit, candidate or committed text. */
#define IME_TEXT_BYTES 1900

typedef enum {
    IME_NOT_A_MODEL = -1,   /* the bytes are not an .ime file */
    IME_LATER_VERSION = -2, /* a later release wrote the model or the history */
    IME_DAMAGED = -3,       /* the model or history has a bad length, checksum or structure */
    IME_UNSUPPORTED = -4,   /* the model is not packed, has no Chinese, or is over 64MB */
    IME_MISALIGNED = -5,    /* a buffer does not start at a multiple of 8 bytes */
    IME_SMALL_BUFFER = -6,  /* a buffer for text, a session or a history is too small */
    IME_BAD_ARGUMENT = -7,  /* no such option, key, candidate or word */
    IME_TOO_LONG = -8       /* more letters in a row than a session holds */
} ime_error;

/* An English message that says what went wrong and how to fix it. */
const char *ime_error_text(int error);

/* ---- The model ---- */

/* An open model. Its fields are private. */
typedef struct {
    const uint8_t *words;
    const struct ime_column *lexicon, *orders, *tiers;
    const struct ime_spelling *spellings;
    const uint32_t *sounds;
    const char *names;
    uint32_t syllables, vocabulary, levels, states, workspace_bytes, keys, hypotheses,
        spelling_count;
    float beam;
    bool free_start;
} ime_model;

/* Validate a whole .ime file, and set up `model` to point into it. The file is not copied, so it
 * must not move or change while any session uses it. It may be in flash. Returns 0 on success. */
int ime_open(ime_model *model, const void *file, size_t size);

/* Like ime_open(), but it reads only the file's header, and so is hundreds of times as quick. It
 * TRUSTS the rest: a damaged file can then crash your program. Use it only for a file that was
 * checked when your firmware was built, as the array from `ime export --to c` was. */
int ime_open_trusted(ime_model *model, const void *file, size_t size);

/* ---- A session ---- */

/* The state of one user's typing, with the working memory of the search. */
typedef struct ime_session ime_session;

typedef enum {
    IME_FULL_KEYBOARD,
    IME_NINE_KEYS, /* 2 to 9 as on a phone, and 1 for the apostrophe */
    IME_ZIRANMA,   /* this and the rest are double pinyin: two keys for each syllable */
    IME_MICROSOFT,
    IME_XIAOHE,
    IME_SOGOU,
    IME_ABC,
    IME_ZIGUANG,
    IME_JIAJIA
} ime_keyboard;

/* Fuzzy sounds: pairs of sounds that the user may type for each other. */
enum {
    IME_FUZZY_Z_ZH = 1,
    IME_FUZZY_C_CH = 2,
    IME_FUZZY_S_SH = 4,
    IME_FUZZY_N_L = 8,
    IME_FUZZY_F_H = 16,
    IME_FUZZY_AN_ANG = 32, /* which takes in ian/iang and uan/uang */
    IME_FUZZY_EN_ENG = 64,
    IME_FUZZY_IN_ING = 128,
    IME_FUZZY_L_R = 256,
    IME_FUZZY_IAN_IANG = 512,
    IME_FUZZY_UAN_UANG = 1024,
    IME_FUZZY_ALL = 2047
};

/* For the defaults, pass NULL or a struct of zeros. Set fields by name, since more may be added. */
typedef struct {
    uint8_t keyboard;    /* an ime_keyboard */
    uint16_t fuzzy;      /* IME_FUZZY_ flags, combined with | */
    uint8_t page_size;   /* candidates on a page: 1 to 9, or 0 for the default of 5 */
    bool slips;          /* correct swapped keys and neighbouring keys. Not for nine keys */
    bool no_initials;    /* accept only whole syllables, so that bjdx is not 北京大学 */
    bool no_punctuation; /* commit a pressed , or " as it is, and not as ， or “ */
    bool no_learning;    /* use the history, but add nothing to it */
    bool no_predictions; /* list no candidates when no keys are pending */
    bool no_digit_picks; /* no digit picks, and no sign turns a page, as on a touch screen */
} ime_options;

/* The bytes of memory that ime_start() needs for this model and these options, or an error. */
int ime_session_bytes(const ime_model *model, const ime_options *options);

/* Create a session in `memory`, which must not move while the session is in use. The session keeps
 * its own copies of the structs `model` and `options`. There is nothing to free: to end a session,
 * just reuse the memory. Returns 0 on success. After an error, `session` and `memory` are
 * unchanged.
 *
 * To change the options, call this again with the same memory, which must be large enough for them.
 * The new session has no history and no context, so call ime_use_history() and ime_reset() again.
 * It takes the history as saved, so first store that if ime_history_changed(). */
int ime_start(ime_session **session, void *memory, size_t size, const ime_model *model,
              const ime_options *options);

/* Convert a line of pinyin to Chinese. `context` is the text before the line, or NULL. White space
 * at the ends of the line is dropped, and whatever is not pinyin is copied unchanged. Any typing in
 * progress is left as it was, and nothing is added to the history. Spaced pinyin that is longer
 * than a session holds is converted in parts.
 *
 * A buffer of 4 * strlen(line) + 1 bytes is always enough. */
int ime_convert(ime_session *session, const char *line, const char *context, char *text,
                size_t size);

/* ---- Typing ----
 *
 * The letters that the user types are held as pending keys, and the session lists candidates for
 * them. Picking a candidate converts some or all of those keys. Once none is left, the picked text
 * is committed, which means that it is ready for your text field. Until then, the picked text and
 * the pending keys make up the preedit.
 *
 * An action is a call that changes this state: any function from ime_press() to ime_reset(), or
 * ime_forget(). After each action, insert the text of ime_committed() into your field. Then draw
 * the preedit and the candidates. The search runs when you first ask for either of those. */

/* Press a key, given as a Unicode code point. While keys are pending:
 *
 *     a to z, '     insert the key at the cursor. So does a capital letter
 *     space         pick the first candidate
 *     1 to 9        pick that candidate, if the page has so many
 *     - and =       turn to the previous page, or the next
 *     '\b', 0x7F    undo the last pick. If there is none, or the cursor is between two pending
 *                   keys, delete the key before the cursor
 *     '\n', '\r'    commit any picked text, and then the pending keys as they were typed
 *     '\x1b'        discard the pending keys and any picked text
 *     any other     do as ime_commit() does, and then commit that character
 *
 * When no keys are pending, a letter starts new input. A backspace ('\b' or 0x7F) is left to your
 * field, but pass it here too: it takes back what the deleted character has just taught the
 * history. Any other character is committed at once. Punctuation is committed in its Chinese form,
 * unless `no_punctuation` is set. After a digit, a comma or a full stop is pending until the next
 * key shows whether it is part of the number.
 *
 * Digits, - and = are like any other character after an English word with a capital, as in GPT-4.
 * An @ after a letter or a digit starts an address, as do www. and http:. Its letters, digits and
 * signs are all pending keys, and the first candidate leaves them as typed.
 *
 * On nine keys, 2 to 9 take the place of the letters, 1 is the apostrophe, and 0 is the space. In
 * some double pinyin, ; may be the second key of a syllable. When a session is full of keys,
 * one more letter commits them all, and starts new input.
 *
 * Returns 1, or 0 for a backspace that your field should act on. Returns IME_BAD_ARGUMENT if `key`
 * is 0 or is not a Unicode character. */
int ime_press(ime_session *session, uint32_t key);

/* Pick a candidate of the current page, counting from 0. If that uses up the pending keys, all the
 * picked text is committed. Returns 0 on success. */
int ime_pick(ime_session *session, int index);

/* On nine keys, replace the first pending digits with the syllable that ime_syllable() gives for
 * `index`. This adds an apostrophe, so it fails with IME_TOO_LONG if the session is full of keys.
 * Returns 0 on success. */
int ime_pick_syllable(ime_session *session, int index);

/* Commit all the pending keys, by picking the first candidate until none is left. The user did not
 * choose that text, so it is not learnt as part of an earlier pick. */
void ime_commit(ime_session *session);

/* Delete the key after the cursor. Returns false if no keys were pending, so that your field can
 * act on the key press. */
bool ime_delete(ime_session *session);

typedef enum {
    IME_LEFT,
    IME_RIGHT,
    IME_SYLLABLE_LEFT,
    IME_SYLLABLE_RIGHT,
    IME_HOME,
    IME_END
} ime_motion;

/* Move the cursor among the pending keys. The candidates are then for the keys before the cursor,
 * or for all the keys if it is at the start. Returns false if no keys are pending. */
bool ime_move(ime_session *session, ime_motion motion);

/* Go forward `step` pages of candidates, or back if `step` is negative. Returns false, and stays on
 * the current page, if there is no such page. */
bool ime_turn_page(ime_session *session, int step);

/* Discard the pending keys and any picked text. Call this when your field's own cursor moves.
 * `context` is the text before that cursor, or NULL. */
void ime_reset(ime_session *session, const char *context);

/* The text that the last action committed, which is often empty. */
int ime_committed(const ime_session *session, char *text, size_t size);

/* The preedit: the text picked so far, and then the pending keys with a space between syllables. */
int ime_preedit(ime_session *session, char *text, size_t size);

/* Offsets in the preedit, in bytes: where the picked text ends, and the cursor. */
int ime_picked_bytes(const ime_session *session);
int ime_cursor(ime_session *session);

/* The number of candidates on the current page, and the text of each, counting from 0. The list
 * starts with the best conversion of all the keys. Then come words for the first keys, and then
 * single characters. Just after a word is committed, the candidates are predictions of the next
 * word. */
int ime_candidate_count(ime_session *session);
int ime_candidate(ime_session *session, int index, char *text, size_t size);

/* A candidate's syllables, with spaces between. They are empty if it has letters left as typed. A
 * sentence's pinyin may need up to 7 bytes for each of its characters. */
int ime_candidate_pinyin(ime_session *session, int index, char *text, size_t size);

/* How many of the pending keys a candidate converts. A prediction takes none. */
int ime_candidate_keys(ime_session *session, int index);

/* The current page's number, counting from 0, and whether another page follows. */
int ime_page(const ime_session *session);
bool ime_has_next_page(ime_session *session);

/* On nine keys, the number of syllables that the first pending digits may stand for, and the
 * letters of each. The syllable in the best conversion comes first. */
int ime_syllable_count(ime_session *session);
int ime_syllable(ime_session *session, int index, char *text, size_t size);

/* ---- Learning ---- */

/* Give the session a history: a buffer in which it records the words that are committed, so as to
 * rank them higher from then on. The buffer may be from 256 bytes to 256KB. Each KB holds about 23
 * words or pairs of words, and when the buffer is full the least likely are dropped. Give a buffer
 * to only one session at a time. Returns 0 on success. After an error the buffer is unchanged, and
 * the session has no history.
 *
 * For a new history, fill the buffer with zeros. To save a history, store the buffer's first
 * ime_history_bytes() bytes, at any time between calls. To restore it, load those bytes into a
 * buffer at least as large as the original, and call this function again. A history may be restored
 * with a different model. Any phrase with a syllable that the new model lacks is then dropped. */
int ime_use_history(ime_session *session, void *history, size_t size);
size_t ime_history_bytes(const ime_session *session);

/* Whether the history has changed since ime_use_history() or ime_history_saved(). Call the second
 * after you store the history, so that you wear your flash only when there is something new. */
bool ime_history_changed(const ime_session *session);
void ime_history_saved(ime_session *session);

/* Add a word of up to 16 Chinese characters to the history, as if the user had just chosen it.
 * `pinyin` has a syllable for each, as in "lv xiao wei", with v or u for the ü of lüe and nüe.
 * Returns 0, or IME_BAD_ARGUMENT if the two do not match, the model lacks a syllable, or the
 * session has no history. A full history drops its oldest words, so put a long list in the model
 * instead. */
int ime_add_word(ime_session *session, const char *word, const char *pinyin);

/* One of the user's own words, counting from 0: those that were added, put together from picks, or
 * chosen over the first candidate. The text is the word, a tab and its pinyin. Returns
 * IME_BAD_ARGUMENT after the last. */
int ime_word(const ime_session *session, int index, char *text, size_t size);

/* Remove from the history a candidate of the current page, the words within it, and every pair of
 * words that overlaps it. Returns 1 if the history held any of those, and 0 if not. */
int ime_forget(ime_session *session, int index);

#ifdef __cplusplus
}
#endif
#endif
