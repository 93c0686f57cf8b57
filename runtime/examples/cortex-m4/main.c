/* An input method on a serial terminal. The model is in flash, and nothing is allocated.
 *
 * Type pinyin, and pick with the space bar or a digit. Ctrl-D ends it. */
#include "board.h"
#include "ime.h"
#include "ime_model_file.h"

enum { END = 4, ESCAPE = 0x1B };

static uint64_t memory[IME_MODEL_SESSION_BYTES / 8], history[IME_MODEL_HISTORY_BYTES / 8];
static char text[IME_MODEL_TEXT_BYTES];

/* Draw the preedit and the candidates after the committed text. The next call erases them. */
static void draw(ime_session *session) {
    ime_committed(session, text, sizeof text);
    board_write("\033[J");
    board_write(text[0] == '\r' ? "\r\n" : text);
    board_write("\0337\033[4m");
    bool has_keys = ime_preedit(session, text, sizeof text) > 0;
    board_write(text);
    board_write("\033[m");
    for (int index = 0; has_keys && index < ime_candidate_count(session); index++) {
        char number[] = {' ', (char)('1' + index), '.', '\0'};
        ime_candidate(session, index, text, sizeof text);
        board_write(number);
        board_write(text);
    }
    board_write("\0338");
}

static void press(ime_session *session, uint8_t key) {
    static bool after_escape, in_sequence; /* escape sequences, as from arrow keys, are skipped */
    bool skipped = in_sequence || (after_escape && key == '[');
    in_sequence = skipped && (after_escape || key < '@');
    after_escape = key == ESCAPE;
    if (skipped || after_escape || key >= 0x80) key = 0; /* ime_press() rejects 0 */
    if (!ime_press(session, key)) board_write("\b\b");   /* back over one Chinese character */
}

int main(void) {
    ime_session *session = NULL;
    ime_model model;
    /* `ime export` checked the file, so the boot need not. */
    int result = ime_open_trusted(&model, ime_model_file, sizeof ime_model_file);
    if (!result) result = ime_start(&session, memory, sizeof memory, &model, NULL);
    if (!result) result = ime_use_history(session, history, sizeof history);
    board_write(result ? ime_error_text(result) : "Type pinyin. Ctrl-D ends it.");
    board_write("\r\n");
    for (uint8_t key; !result && (key = board_read()) != END; draw(session)) press(session, key);
    return result;
}
