// SPDX-License-Identifier: MIT
// serve(port, memory=...): makes the board a bridge on a usb_cdc port, until Ctrl-C or a reload.
#include <string.h>

#include "py/runtime.h"

#if WS_SERVES && CIRCUITPY_USB_CDC

#include "../guest/server.h"
#include "../stm32/platform.h"
#include "bindings.h"
#include "shared-bindings/board/__init__.h"
#include "shared-bindings/microcontroller/Pin.h"
#include "shared-bindings/usb_cdc/Serial.h"

enum { DEFAULT_MEMORY_BYTES = 32 * 1024 };

// Under the names of the bridge firmware, the host knows what these boards call their pins.
static const char *board_name(void) {
    if (strcmp(CIRCUITPY_BOARD_ID, "stm32f411ce_blackpill") == 0) {
        return "blackpill";
    }
    if (strcmp(CIRCUITPY_BOARD_ID, "feather_stm32f405_express") == 0) {
        return "feather_f405";
    }
    return CIRCUITPY_BOARD_ID;
}

static void describe_board(struct ws_identity *identity) {
    *identity = (struct ws_identity){
        .board = board_name(),
        .cpu_hz = ws_platform_clock_hz(WS_AHB),
        .window = CFG_TUD_CDC_RX_BUFSIZE, // beyond it, USB would make the host's writes block
        .max_payload = WS_SERIAL_PAYLOAD,
        .clock_source = WS_CLOCK_CRYSTAL,
    };
    const mp_map_t *names = &board_module_globals.map;
    for (size_t i = 0; i < names->alloc; i++) {
        if (mp_obj_is_type(names->table[i].value, &mcu_pin_type)) {
            ws_pin pin = ws_pin_from(names->table[i].value);
            identity->pins[pin / 16] |= (uint16_t)(1u << pin % 16);
        }
    }
}

static mp_obj_t serve(size_t count, const mp_obj_t *positional, mp_map_t *keywords) {
    enum { PORT, MEMORY };
    static const mp_arg_t allowed[] = {
        [PORT] = {MP_QSTR_port, MP_ARG_REQUIRED | MP_ARG_OBJ, {.u_obj = MP_OBJ_NULL}},
        [MEMORY] = {MP_QSTR_memory, MP_ARG_KW_ONLY | MP_ARG_INT, {.u_int = DEFAULT_MEMORY_BYTES}},
    };
    mp_arg_val_t arguments[WS_COUNT(allowed)];
    mp_arg_parse_all(count, positional, keywords, WS_COUNT(allowed), allowed, arguments);
    if (!mp_obj_is_type(arguments[PORT].u_obj, &usb_cdc_serial_type)) {
        mp_raise_msg_str(&mp_type_TypeError, "port must be usb_cdc.data; if that is None, call "
                                             "usb_cdc.enable(data=True) in boot.py and reset");
    }
    size_t memory_bytes =
        (size_t)mp_arg_validate_int_min(arguments[MEMORY].u_int, 0, MP_QSTR_memory);
    // Volatile, so that the collector finds the start of the block on the stack.
    struct ws_server *volatile server = m_malloc_without_collect(sizeof(*server) + memory_bytes);
    struct ws_identity identity;
    describe_board(&identity);
    ws_server_init(server, MP_OBJ_TO_PTR(arguments[PORT].u_obj), &identity, memory_bytes);

    nlr_buf_t handler;
    if (nlr_push(&handler) == 0) {
        ws_server_run(server);
    }
    ws_server_close(server);
    nlr_jump(handler.ret_val);
}
MP_DEFINE_CONST_FUN_OBJ_KW(ws_serve_function, 1, serve);

#endif
