/* An input method on a serial terminal. The model is in flash, and nothing is allocated.
 *
 * Type pinyin, and pick with the space bar or a digit. Ctrl-D ends it. */
#include "board.h"
#include "ime.h"
#include "model.h"

enum { END = 4 };

static uint64_t memory[MODEL_SESSION_BYTES / 8], history[MODEL_HISTORY_BYTES / 8];
static char text[IME_TEXT_BYTES];

/* The preedit and the candidates stand after the committed text, until the next key erases them. */
static void draw(ime_session *session) {
    ime_committed(session, text, sizeof text);
    board_write("\033[J");
    board_write(text[0] == '\r' ? "\r\n" : text);
    board_write("\0337\033[4m");
    ime_preedit(session, text, sizeof text);
    board_write(text);
    board_write("\033[m");
    for (int index = 0; index < ime_candidate_count(session); index++) {
        char number[] = {' ', (char)('1' + index), '.', '\0'};
        ime_candidate(session, index, text, sizeof text);
        board_write(number);
        board_write(text);
    }
    board_write("\0338");
}

int main(void) {
    ime_options options = {0};
    ime_session *session = NULL;
    ime_model model;
    int result = ime_open(&model, model_file, sizeof model_file);
    if (!result) result = ime_start(&session, memory, sizeof memory, &model, &options);
    if (!result) result = ime_use_history(session, history, sizeof history);
    board_write(result ? ime_error_text(result) : "Type pinyin. Ctrl-D ends it.");
    board_write("\r\n");
    for (uint8_t key; !result && (key = board_read()) != END; draw(session))
        if (key < 0x80) ime_press(session, key);
    return result;
}
