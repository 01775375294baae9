/* SPDX-License-Identifier: MIT */
/* The build puts a MEMORY block with FLASH and RAM in front of this. */
SECTIONS
{
    .text : {
        KEEP(*(.vectors))
        *(.text .text.*)
        *(.rodata .rodata.*)
        . = ALIGN(4);
    } > FLASH

    /* At the bottom of RAM, an overflowing stack faults instead of changing data.
     * tests/engines/test_stack.py works out the worst case from the finished image. */
    .stack (NOLOAD) : {
        stack_bottom = .;
        . += 1176;
        stack_top = .;
    } > RAM

    .data : ALIGN(4) {
        data_start = .;
        *(.data .data.*)
        . = ALIGN(4);
        data_end = .;
    } > RAM AT > FLASH
    data_image = LOADADDR(.data);

    .bss (NOLOAD) : ALIGN(4) {
        bss_start = .;
        *(.bss .bss.* COMMON)
        . = ALIGN(4);
        bss_end = .;
    } > RAM

    /* Survives a reset. */
    .noinit (NOLOAD) : ALIGN(4) {
        *(.noinit)
    } > RAM

    free_ram_start = .;
    free_ram_end = ORIGIN(RAM) + LENGTH(RAM);

    /DISCARD/ : { *(.ARM.exidx* .ARM.extab*) }
}
