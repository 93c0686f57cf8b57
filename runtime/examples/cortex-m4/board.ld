/* The memory and the devices of the MPS2 AN386. */
MEMORY {
    FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 4M
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 256K
}

ENTRY(start)
timer0 = 0x40000000;
uart0 = 0x40004000;
reset_control = 0xE000ED0C;
coprocessor_access = 0xE000ED88;

SECTIONS {
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } > FLASH
    /* The stack is first, so that an overflow cannot reach the session. */
    .stack (NOLOAD) : { stack_bottom = .; . += 3K; stack_top = .; } > RAM
    .bss (NOLOAD) : { zeros_start = .; *(.bss*) . = ALIGN(4); zeros_end = .; } > RAM
    .data : { *(.data*) } > RAM
    /DISCARD/ : { *(.ARM.exidx*) }
}

ASSERT(SIZEOF(.data) == 0, "the start-up code sets no variable but to zero")
