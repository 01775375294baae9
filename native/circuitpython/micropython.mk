# SPDX-License-Identifier: MIT
# Adds _stm32_ws2812 to CircuitPython's stm port, given USER_C_MODULES=<this project>/native.

WS_DIR := $(USERMOD_DIR)

# These have under 45 KB of flash to spare, and the fullest under 25 KB.
WS_FULLEST_BOARDS := blues_cygnet espruino_pico meowbit_v121
WS_FULL_BOARDS := pyb_nano_v2 stm32f411ve_discovery thunderpack_v11 thunderpack_v12
WS_FLASH_IS_SHORT := $(filter $(BOARD),$(WS_FULL_BOARDS) $(WS_FULLEST_BOARDS))

# Give make 0 or 1 for either, to leave out or keep the frozen package and serve().
STM32_WS2812_FROZEN ?= $(if $(WS_FLASH_IS_SHORT),0,1)
STM32_WS2812_SERVE ?= $(if $(filter $(BOARD),$(WS_FULLEST_BOARDS)),0,1)

WS_PART_STM32F401xE := f401
WS_PART_STM32F405xx := f405
WS_PART_STM32F407xx := f405
WS_PART_STM32F411xE := f411
WS_PART_STM32F412Cx := f411
WS_PART_STM32F412Zx := f411
WS_PART_STM32F446xx := f405
WS_PART := $(WS_PART_$(MCU_VARIANT))

WS_BINDINGS := module.c shade.c
WS_LIBRARY := core/colour.c

# On any other part the module offers no routes, and strips fall back to neopixel_write.
ifneq ($(WS_PART),)
WS_BINDINGS += guards.c output_type.c platform.c resending.c runtime.c serve.c ticks.c
WS_WHOLE_FOLDERS := $(addprefix $(WS_DIR)/../,core guest stm32/engines)
WS_LIBRARY := $(patsubst $(WS_DIR)/../%,%,$(wildcard $(WS_WHOLE_FOLDERS:=/*.c)))
WS_LIBRARY += $(addprefix stm32/,claims.c clocks.c dma_stream.c gpio_af.c output.c routes.c)
WS_LIBRARY += stm32/families/f4.c stm32/parts/$(WS_PART).c

# See guards.c. The port discards LDFLAGS_USERMOD, but it links with CFLAGS.
WS_WRAPPED := HAL_FLASHEx_Erase HAL_GPIO_DeInit HAL_GPIO_Init common_hal_busio_spi_construct
WS_WRAPPED += common_hal_neopixel_write common_hal_pwmio_pwmout_construct
WS_WRAPPED += port_heap_get_top stm_peripherals_find_timer
WS_WRAPPED += common_hal_alarm_enter_deep_sleep gc_deinit gc_init
WS_WRAPPED += port_background_tick port_disable_tick port_enable_tick
CFLAGS_USERMOD += $(foreach name,$(WS_WRAPPED),-Xlinker --wrap=$(name))
endif

CFLAGS_USERMOD += -DWS_HAS_ENGINES=$(if $(WS_PART),1,0) -DWS_SERVES=$(STM32_WS2812_SERVE)
SRC_USERMOD_C += $(addprefix $(WS_DIR)/,$(WS_BINDINGS))
SRC_USERMOD_LIB_C += $(addprefix $(WS_DIR)/../,$(WS_LIBRARY))

# These run in the DMA interrupt or once for every pixel. Where flash is short, all is built for
# size but the transposer, without whose speed lanes would run dry.
WS_FAST := transpose $(if $(WS_FLASH_IS_SHORT),,colour expand ring words)
WS_OBJECTS := $(addprefix $(BUILD)/$(notdir $(WS_DIR))/,$(WS_BINDINGS:.c=.o) $(WS_LIBRARY:%.c=../%.o))
WS_FAST_OBJECTS := $(WS_FAST:%=$(BUILD)/$(notdir $(WS_DIR))/../core/%.o)
$(filter-out $(WS_FAST_OBJECTS),$(WS_OBJECTS)): CFLAGS += $(if $(WS_FLASH_IS_SHORT),-Os)
$(WS_FAST_OBJECTS): CFLAGS += -O2

# Frozen in, the package needs no copy on the drive, and always matches this module.
ifeq ($(STM32_WS2812_FROZEN),1)
FROZEN_MANIFEST += $(WS_DIR)/manifest.py
endif
