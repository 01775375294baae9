// SPDX-License-Identifier: MIT
#include "status.h"

static void add_character(struct ws_text *text, unsigned character) {
    if (text && text->length < sizeof(text->characters)) {
        text->characters[text->length++] = (char)character;
    }
}

void ws_text_clear(struct ws_text *text) {
    if (text) {
        text->length = 0;
    }
}

void ws_text_add(struct ws_text *text, const char *words) {
    while (*words) {
        add_character(text, (unsigned char)*words++);
    }
}

void ws_text_add_number(struct ws_text *text, unsigned below_100) {
    if (below_100 >= 10) {
        add_character(text, '0' + below_100 / 10);
    }
    add_character(text, '0' + below_100 % 10);
}

void ws_text_add_pin(struct ws_text *text, ws_pin pin) {
    add_character(text, 'P');
    add_character(text, 'A' + pin / 16u);
    ws_text_add_number(text, pin % 16u);
}

enum ws_status ws_refuse(struct ws_text *reason, enum ws_status status, const char *words) {
    ws_text_clear(reason);
    ws_text_add(reason, words);
    return status;
}
