// SPDX-License-Identifier: MIT
// ws_shade() as a filter.     shade CHANNELS WHITE ROUND_DOWN TO_LEVELS < curve, gains, pixels
#include "core/colour.h"
#include "fake_port.h"

int main(int count, char **arguments) {
    CHECK(count == 5);
    static uint16_t curve[256];
    static uint8_t source[4096];
    struct ws_shading shading = {
        .curve = curve,
        .channels = (uint8_t)atoi(arguments[1]),
        .white = (int8_t)atoi(arguments[2]),
        .round_down = atoi(arguments[3]),
        .to_levels = atoi(arguments[4]),
    };
    CHECK(fread(curve, 2, 256, stdin) == 256);
    CHECK(fread(shading.gains, 2, shading.channels, stdin) == shading.channels);
    size_t length = fread(source, 1, sizeof(source), stdin);
    size_t target_bytes = length << shading.to_levels;
    uint8_t *target = malloc(target_bytes);
    uint32_t totals[4];
    ws_shade(&shading, target, source, length / shading.channels, totals);
    fwrite(target, 1, target_bytes, stdout);
    fwrite(totals, 4, shading.channels, stdout);
}
