/* ime-convert: answers each line of pinyin on standard input with one line of Chinese. */
#define _POSIX_C_SOURCE 200809L
#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ime.h"

/* In bytes. Untouched pages of the buffers take no memory, so input is read a block at a time. */
enum { LONGEST_LINE = 100000, BLOCK = 2048 };

static const char USAGE[] =
    "usage: ime-convert MODEL [KEYBOARD] [--fuzzy] [--slips] [--no-initials]\n"
    "KEYBOARD is --nine-keys, --ziranma, --microsoft, --xiaohe, --sogou, --abc, --ziguang or "
    "--jiajia\n";

static int fail(const char *what, const char *why) {
    fprintf(stderr, "error: %s: %s\n", what, why);
    return 1;
}

static bool read_option(const char *flag, ime_options *options) {
    static const char *const keyboards[] = {
        [IME_NINE_KEYS] = "--nine-keys", [IME_ZIRANMA] = "--ziranma",
        [IME_MICROSOFT] = "--microsoft", [IME_XIAOHE] = "--xiaohe",
        [IME_SOGOU] = "--sogou",         [IME_ABC] = "--abc",
        [IME_ZIGUANG] = "--ziguang",     [IME_JIAJIA] = "--jiajia"};
    int keyboard = IME_JIAJIA;
    while (keyboard && strcmp(flag, keyboards[keyboard]) != 0) keyboard--;
    if (keyboard) options->keyboard = (uint8_t)keyboard;
    else if (!strcmp(flag, "--fuzzy")) options->fuzzy = IME_FUZZY_ALL;
    else if (!strcmp(flag, "--slips")) options->slips = true;
    else if (!strcmp(flag, "--no-initials")) options->no_initials = true;
    else return false;
    return true;
}

/* A line that cannot be converted is printed unchanged. */
static void convert_line(ime_session *session, const char *line, long number) {
    static char text[4 * LONGEST_LINE + 2];
    int result = ime_convert(session, line, "", text, sizeof text);
    if (result < 0) fprintf(stderr, "warning: line %ld: %s\n", number, ime_error_text(result));
    puts(result < 0 ? line : text);
}

/* Every answer is written out before the program waits for more input. */
static int convert_lines(ime_session *session) {
    static char held[LONGEST_LINE + 2];
    size_t size = 0;
    long number = 1;
    for (ssize_t more = 1; more;) {
        char *line = held, *end;
        if (size > LONGEST_LINE) {
            fprintf(stderr, "error: line %ld is over %d bytes; divide it\n", number, LONGEST_LINE);
            return 1;
        }
        more = read(STDIN_FILENO, held + size,
                    size + BLOCK > LONGEST_LINE ? LONGEST_LINE + 1 - size : BLOCK);
        if (more < 0) return fail("standard input", strerror(errno));
        if (!more && size) held[size++] = '\n';
        for (size += (size_t)more; (end = memchr(line, '\n', size)); line = end + 1) {
            *end = '\0', size -= (size_t)(end + 1 - line);
            convert_line(session, line, number++);
        }
        memmove(held, line, size);
        if (fflush(stdout) || ferror(stdout)) return fail("standard output", strerror(errno));
    }
    return 0;
}

int main(int count, char **arguments) {
    const char *path = NULL;
    ime_options options = {0};
    ime_session *session;
    ime_model model;
    struct stat status;
    void *file, *memory;
    int result, bytes;
    for (int each = 1; each < count; each++) {
        if (read_option(arguments[each], &options)) continue;
        if (path || arguments[each][0] == '-') return fputs(USAGE, stderr), 2;
        path = arguments[each];
    }
    if (!path) return fputs(USAGE, stderr), 2;

    if ((result = open(path, O_RDONLY)) < 0 || fstat(result, &status))
        return fail(path, strerror(errno));
    file = mmap(NULL, (size_t)status.st_size, PROT_READ, MAP_PRIVATE, result, 0);
    result = file == MAP_FAILED ? IME_NOT_A_MODEL : ime_open(&model, file, (size_t)status.st_size);
    if (result < 0) return fail(path, ime_error_text(result));

    if ((bytes = ime_session_bytes(&model, &options)) < 0)
        return fail("--slips", "it is for a full keyboard; drop it or --nine-keys");
    if (!(memory = malloc((size_t)bytes))) return fail(path, strerror(errno));
    ime_start(&session, memory, (size_t)bytes, &model, &options);
    result = convert_lines(session);
    free(memory);
    return result;
}
