// SPDX-License-Identifier: MIT
// The module _stm32_ws2812: what adafruit_stm32_ws2812/onboard.py makes a core of.
// Its routes() and its Output are those of adafruit_stm32_ws2812/core.py.
#include "genhdr/mpversion.h"

// It wraps functions of the port, so another version needs a reading of guards.c and platform.c.
#if MICROPY_VERSION_MAJOR != 10 || MICROPY_VERSION_MINOR < 1 || MICROPY_VERSION_MINOR > 3
#error "_stm32_ws2812 builds with CircuitPython 10.1 to 10.3; check out one of those"
#endif

#include "../core/port.h"
#include "bindings.h"
#include "py/runtime.h"
#include "shared-bindings/microcontroller/Pin.h"

#if WS_HAS_ENGINES
#include "guards.h"
#endif

ws_pin ws_pin_from(mp_obj_t object) {
    const mcu_pin_obj_t *pin = validate_obj_is_pin(object, MP_QSTR_pin);
    return (ws_pin)(pin->port * 16 + pin->number);
}

#if WS_HAS_ENGINES

static mp_obj_t routes(mp_obj_t pin_object) {
    static const qstr engines[] = {
        [WS_ENGINE_SPI] = MP_QSTR_spi,
        [WS_ENGINE_PWM] = MP_QSTR_pwm,
        [WS_ENGINE_GPIO] = MP_QSTR_gpio,
        [WS_ENGINE_BITBANG] = MP_QSTR_bitbang,
    };
    if (!mp_obj_is_type(pin_object, &mcu_pin_type)) {
        return mp_const_empty_tuple;
    }
    ws_pin pin = ws_pin_from(pin_object);
    mp_obj_t found[WS_MAX_ROUTES];
    unsigned count = 0;
    for (struct ws_route route; count < WS_MAX_ROUTES && ws_port_route(pin, count, &route);) {
        mp_obj_t fields[] = {MP_OBJ_NEW_QSTR(engines[route.engine]),
                             MP_OBJ_NEW_SMALL_INT(route.clock_hz), mp_obj_new_bool(route.free)};
        found[count++] = mp_obj_new_tuple(WS_COUNT(fields), fields);
    }
    return mp_obj_new_tuple(count, found);
}

// An output pin stays as it is after deinit() and a reload, until it is next used.
static mp_obj_t keep_level(mp_obj_t pin_object) {
    struct ws_claim claim = ws_claim_of_pin(ws_pin_from(pin_object));
    ws_guard(&claim);
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_1(keep_level_function, keep_level);

#else

static mp_obj_t routes(mp_obj_t pin_object) {
    (void)pin_object;
    return mp_const_empty_tuple;
}

#endif

static MP_DEFINE_CONST_FUN_OBJ_1(routes_function, routes);

static const mp_rom_map_elem_t globals_table[] = {
    {MP_ROM_QSTR(MP_QSTR___name__), MP_ROM_QSTR(MP_QSTR__stm32_ws2812)},
    {MP_ROM_QSTR(MP_QSTR_routes), MP_ROM_PTR(&routes_function)},
    {MP_ROM_QSTR(MP_QSTR_shade_frame), MP_ROM_PTR(&ws_shade_function)},
#if WS_HAS_ENGINES
    {MP_ROM_QSTR(MP_QSTR_Output), MP_ROM_PTR(&ws_output_type)},
    {MP_ROM_QSTR(MP_QSTR_keep_level), MP_ROM_PTR(&keep_level_function)},
#if WS_SERVES && CIRCUITPY_USB_CDC
    {MP_ROM_QSTR(MP_QSTR_serve), MP_ROM_PTR(&ws_serve_function)},
#endif
#endif
};
static MP_DEFINE_CONST_DICT(globals, globals_table);

const mp_obj_module_t ws_module = {.base = {&mp_type_module}, .globals = (mp_obj_dict_t *)&globals};

MP_REGISTER_MODULE(MP_QSTR__stm32_ws2812, ws_module);
