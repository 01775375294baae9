/* SPDX-License-Identifier: MIT */
/* One block, which the interpreter loads into its heap and enters at its first byte. */
SECTIONS {
    .text : { KEEP(*(.call)) *(.text*) *(.rodata*) *(.data*) *(.bss*) . = ALIGN(4); }
    /DISCARD/ : { *(.ARM.exidx*) }
}
