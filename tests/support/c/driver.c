/* Reads commands from a serial port, and answers each with one line. tests/support/c_runtime.py
 * sends the commands. */
#include "board.h"
#include "ime.h"
#include "ime_model_file.h"

static uint64_t memory[10000], history[16000];
static char line[4000], text[4 * sizeof line], page[12 * IME_TEXT_BYTES];
static ime_model model;
static ime_session *session;
static char *end; /* of the text in `line` while reading, and in `page` while answering */

#ifdef __arm__
extern uint32_t stack_bottom[], stack_top[];
static int stack_used(void) {
    uint32_t *word = stack_bottom;
    while (!*word) word++; /* QEMU's memory starts as zeros */
    return 4 * (int)(stack_top - word);
}
#else
static int stack_used(void) { return 0; }
#endif

static int read_number(char **at) {
    int sign = **at == '-' ? -1 : 1, number = 0;
    for (*at += sign < 0; **at >= '0'; ++*at) number = 10 * number + **at - '0';
    *at += **at == ' ';
    return sign * number;
}

static void add_number(int number) {
    int unit = 1;
    if (number < 0) *end++ = '-', number = -number;
    while (number / unit > 9) unit *= 10;
    for (; unit; unit /= 10) *end++ = (char)('0' + number / unit % 10);
    *end++ = '\t';
}

static void add_text(int length, char separator) {
    for (int place = 0; place < length; place++) *end++ = text[place];
    *end++ = separator;
}

static int start(char *at) {
    ime_options options = {0};
    int result, bytes;
    options.keyboard = (uint8_t)read_number(&at);
    options.fuzzy = (uint16_t)read_number(&at);
    options.page_size = (uint8_t)read_number(&at);
    options.slips = read_number(&at);
    options.no_initials = read_number(&at);
    options.no_punctuation = read_number(&at);
    options.no_digit_picks = read_number(&at);
    result = ime_start(&session, memory, sizeof memory, &model, &options);
    if (!result && (bytes = read_number(&at)))
        result = ime_use_history(session, history, (size_t)bytes);
    return result ? result : ime_session_bytes(&model, &options);
}

static int act(char command, char *at) {
    switch (command) {
    case 'k': return ime_press(session, (uint32_t)read_number(&at));
    case 'p': return ime_pick(session, read_number(&at));
    case 'y': return ime_pick_syllable(session, read_number(&at));
    case 'm': return ime_move(session, (ime_motion)read_number(&at));
    case 't': return ime_turn_page(session, read_number(&at));
    case 'f': return ime_forget(session, read_number(&at));
    case 'd': return ime_delete(session);
    case 'C': ime_commit(session); return 0;
    default: ime_reset(session, at); return 0;
    }
}

static void add_page(void) {
    add_text(ime_committed(session, text, IME_TEXT_BYTES), '\t');
    add_text(ime_preedit(session, text, IME_TEXT_BYTES), '\t');
    add_number(ime_cursor(session));
    add_number(ime_page(session));
    add_number(ime_has_next_page(session));
    for (int index = 0; index < ime_candidate_count(session); index++)
        add_text(ime_candidate(session, index, text, IME_TEXT_BYTES), ' ');
    *end++ = '\t';
    for (int index = 0; index < ime_syllable_count(session); index++)
        add_text(ime_syllable(session, index, text, IME_TEXT_BYTES), ' ');
    *end++ = '\t';
}

static void answer(void) {
    char *at = line + 1;
    int result;
    if (line[0] == 's') {
        add_number(start(at));
    } else if (line[0] == 'o') {
        add_number((*at == '1' ? ime_open_trusted : ime_open)(&model, ime_model_file,
                                                              sizeof ime_model_file));
    } else if (line[0] == 'S') {
        add_number(stack_used());
    } else if (line[0] == 'c') {
        while (*at != '\t') at++;
        *at++ = '\0';
        add_number(result = ime_convert(session, at, line + 1, text, sizeof text));
        add_text(result, '\t');
    } else {
        add_number(act(line[0], at));
        add_page();
    }
}

/* Each answer ends with the nanoseconds that it took. An empty line ends the program. */
int main(void) {
    int result = ime_open(&model, ime_model_file, sizeof ime_model_file);
    while (!result) {
        uint32_t before;
        for (end = line; (*end = (char)board_read()) != '\n';) end++;
        if (end == line) break;
        *end = '\0', end = page, before = board_nanoseconds();
        answer();
        add_number((int)((board_nanoseconds() - before) & INT32_MAX));
        end[-1] = '\n', *end = '\0';
        board_write(page);
    }
    return result;
}
