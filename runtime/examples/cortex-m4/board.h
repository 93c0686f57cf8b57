/* What the example needs of a board. To port it, rewrite board.c and board.ld. */
#ifndef BOARD_H
#define BOARD_H

#include <stdint.h>

/* The next byte from the serial port. It waits for one. */
uint8_t board_read(void);
void board_write(const char *text);
/* A count that rises, and wraps round. */
uint32_t board_nanoseconds(void);

int main(void);

#endif
