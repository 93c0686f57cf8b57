/* Standard input and output, in the place of a board. */
#include <stdio.h>

#include "board.h"

uint8_t board_read(void) {
    int byte = getchar();
    return byte == EOF ? '\n' : (uint8_t)byte;
}

void board_write(const char *text) {
    fputs(text, stdout);
    fflush(stdout);
}

uint32_t board_nanoseconds(void) { return 0; }
