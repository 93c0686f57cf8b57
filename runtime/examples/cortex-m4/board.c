/* Arm's MPS2 board with a Cortex-M4 (AN386), which QEMU emulates: start-up, a serial port and a
 * timer. */
#include "board.h"

typedef struct {
    uint32_t data, state, control, interrupts, divider;
} uart;

typedef struct {
    uint32_t control, value, reload;
} timer;

/* These are placed by board.ld. */
extern volatile uart uart0;
extern volatile timer timer0;
extern volatile uint32_t coprocessor_access, reset_control;
extern uint32_t stack_top[], zeros_start[], zeros_end[];

enum { SENDING = 1, RECEIVED = 2, NANOSECONDS_A_TICK = 40 };

uint8_t board_read(void) {
    while (!(uart0.state & RECEIVED)) continue;
    return (uint8_t)uart0.data;
}

void board_write(const char *text) {
    for (; *text; text++) {
        while (uart0.state & SENDING) continue;
        uart0.data = (uint8_t)*text;
    }
}

uint32_t board_nanoseconds(void) { return ~timer0.value * NANOSECONDS_A_TICK; }

/* QEMU exits here, if it was given -no-reboot. */
static void restart(void) {
    for (;;) reset_control = 0x05FA0004;
}

static void fault(void) {
    board_write("fault\r\n");
    restart();
}

void start(void);
void start(void) {
    coprocessor_access |= 0xFU << 20; /* turns on floating point */
    __asm__ volatile("dsb\n isb" ::: "memory");
    for (volatile uint32_t *word = zeros_start; word < zeros_end; word++) *word = 0;
    uart0.divider = 217; /* 115,200 baud */
    uart0.control = SENDING | RECEIVED;
    timer0.reload = timer0.value = ~0U;
    timer0.control = 1;
    main();
    restart();
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[3])(void);
} vectors = {stack_top, {start, fault, fault}};
